site_name: lifebayes
use_directory_urls: false  # so that the site opens from a folder
exclude_docs: "/hooks.py\n__pycache__/"
hooks: [docs/hooks.py]
theme:
  name: readthedocs
  highlightjs: false  # which would come from another site
  navigation_depth: 2
extra_css: [wrap.css]
markdown_extensions:
  - pymdownx.superfences
  - toc
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/documented]
          options:
            docstring_options: {warnings: false}
            filters: ["!^_"]
            heading_level: 4
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - index.md
  - My data: [data.md, plans.md, names.md]
  - Which model?:
      - ranking.md
      - families.md
      - covariates.md
      - groups.md
      - populations.md
      - repairs.md
      - degradation.md
      - hard-data.md
  - What do I report?: [results.md, methods.md, reports.md, validation.md]
  - What do I do next?:
      - warranty.md
      - decisions.md
      - replacement.md
      - systems.md
      - test-design.md
      - prediction.md
  - PyMC and the papers:
      - pymc.md
      - papers/README.md
      - papers/power-lindley.md
      - papers/stress-strength.md
      - papers/shrinkage.md
      - papers/e-bayes.md
      - papers/inverted-exponential.md
      - studies.md
      - extending.md
  - Reference:
      - cli.md
      - options.md
      - python.md
      - api.md
      - limits.md
      - benchmarks.md
      - architecture.md
      - changelog.md
