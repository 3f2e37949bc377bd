# `make docs` builds this. The site loads nothing from elsewhere.
site_name: InDM2
strict: true
use_directory_urls: false
exclude_docs: scripts/
hooks: [docs/scripts/hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., service, streaming]
          options:
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_", "!^(evaluate_here|join|spec)$"]  # those are for InDM2's own use
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Start here: [concepts.md, tutorial.md]
  - State a problem:
      - own-problems.md
      - schedule.md
      - allocation.md
      - route.md
      - solvers.md
      - simulator.md
      - budget.md
      - tables.md
  - Solve and decide: [data.md, notebook.md, deciding.md, what-if.md, backtest.md]
  - Go live: [console.md, client.md, streams.md, publish.md, operating.md, jobs.md, cluster.md]
  - Algorithms and research:
      [algorithms.md, auto.md, swarm-family.md, scoring.md, tuning.md, results.md]
  - Reference: [formulas.md, library.md, python.md, commands.md, api.md, problems.md, CHANGELOG.md]
  - Working on InDM2: [architecture.md, CONTRIBUTING.md]
