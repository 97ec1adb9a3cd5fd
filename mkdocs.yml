site_name: ecog_graph
site_dir: build/manual
use_directory_urls: false # so that the pages open from a folder, without a server
strict: true
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network
hooks: [pipelines/manual.py]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 3
            filters: ["!^_", "!^model_"]
nav:
  - index.md
  - tutorial.md
  - Using it:
      - inputs.md
      - channels.md
      - electrodes.md
      - phases.md
      - settings.md
      - batches.md
      - reports.md
      - figures.md
      - gallery.md
      - results.md
      - api.md
  - Reading the results:
      - course.md
      - interpreting.md
      - indices.md
      - kramer.md
      - reports/calibration.md
      - reports/presets.md
  - The method:
      - method.md
      - validation.md
      - solver.md
      - paper.md
      - reports/paper/tables.md
      - performance.md
  - development.md
