site_name: im-gym
theme:
  name: material
  font: false
  features: [content.code.copy]
strict: true
validation:
  anchors: warn
nav:
  - index.md
  - environment.md
  - campaigns.md
  - models.md
  - graphs.md
  - cascades.md
  - agents.md
  - cascade-ts.md
  - benchmark.md
  - compare.md
  - suggest.md
  - tasks.md
  - leaderboard.md
  - rl.md
  - teaching.md
  - reproduction.md
  - performance.md
  - architecture.md
  - api.md
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_toc_entry: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            docstring_options:
              warn_unknown_params: false
