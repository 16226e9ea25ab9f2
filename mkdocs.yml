# `make docs` gathers the pages in build/pages, so that their links work here and in the repository.
site_name: semgnet
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            members_order: source
            show_root_heading: true
            show_source: false
            heading_level: 3
            show_bases: false
            merge_init_into_class: true
            docstring_options: {warnings: false}
not_in_nav: /datasets/*.md
nav:
  - README.md
  - docs/install.md
  - You have recordings:
      - docs/app.md
      - docs/walkthrough.md
      - docs/findings.md
      - docs/builtin.md
      - docs/study.md
      - docs/quality.md
      - docs/analysis.md
      - docs/formats.md
  - You train models:
      - docs/configuration.md
      - docs/thresholds.md
      - docs/emg-thresholds.md
      - docs/evaluation.md
      - docs/api.md
      - docs/methods.md
      - docs/decompositions.md
      - docs/simulation.md
      - examples/README.md
      - docs/reference.md
  - You build a device:
      - docs/monitor.md
      - docs/export.md
  - Evidence:
      - docs/benchmark.md
      - docs/results.md
      - docs/papers.md
      - docs/speed.md
      - datasets/README.md
  - The project:
      - docs/changes.md
      - docs/architecture.md
      - CONTRIBUTING.md
