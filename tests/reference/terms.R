# Writes terms.json: the terms of random formulas, by R's own algebra. Run it from this folder.
set.seed(1)
random <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(sample(c("a", "b", "c", "d", "log(v)"), 1))
  operator <- sample(c("+", "-", "*", ":", "/", "^"), 1, prob = c(5, 2, 3, 2, 1, 1))
  side <- function() sprintf(if (runif(1) < 0.6) "(%s)" else "%s", random(depth - 1))
  if (operator == "^") sprintf("(%s)^%d", random(depth - 1), sample(2:3, 1))
  else paste(side(), operator, side())
}
texts <- c("a*b - b:a", "(a+b)*(a+b)", "(log(v))^2 + a", "(a+b+c)^2 - c:a", "a/b/c", "(a+b):(b+a)")
texts <- unique(c(texts, replicate(400, random(sample(2:3, 1)))))
lines <- sapply(texts, function(text) {
  labels <- attr(terms(as.formula(paste("~", text))), "term.labels")
  sprintf('"%s": "%s"', text, paste(labels, collapse = " "))
})
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "terms.json")
