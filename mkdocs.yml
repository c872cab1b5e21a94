site_name: im-gym
theme:
  name: material
  font: false
  features: [content.code.copy]
strict: true
validation:
  omitted_files: warn
  anchors: warn
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
nav:
  - Home: index.md
  - Start here: [tutorial.md, problem.md]
  - The environment: [environment.md, variants.md, select.md, rl.md]
  - Benchmarking: [your-agent.md, benchmark.md, studies.md]
  - Agents and results: [leaderboard.md, agents.md, cascade-ts.md, reproduction.md]
  - Real campaigns: [suggest.md, data.md]
  - Teaching:
      - teaching.md
      - notebooks/1_diffusion.md
      - notebooks/2_exploration.md
      - notebooks/3_your_agent.md
      - notebooks/4_real_cascades.md
  - Reference: [api.md, performance.md, changelog.md, contributing.md]
markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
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
            filters: ["!^_"]
            merge_init_into_class: true
            docstring_options:
              warn_unknown_params: false
