# `make docs` builds the manual from this file. Paths start from its folder.
site_name: metaro
docs_dir: ..
site_dir: ../../dist/manual
exclude_docs: |
  /_site/
  __pycache__/
not_in_nav: /examples/
watch: [../../README.md]

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # A web font would be fetched.
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra:
  generator: false

extra_css: [manual.css]

hooks: [pages.py, reference.py]
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [../.., ../../plugins, ../../problems]
          options:
            extensions: [public.py]
            preload_modules: [metaro]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            separate_signature: true
            signature_crossrefs: true
            line_length: 88
            show_attribute_values: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a repository's viewer makes, so that one link works in both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Concepts: concepts.md
  - Model a problem:
      - Tutorial: tutorial-model.md
      - Models: models.md
      - Tutorial on routes: tutorial-routes.md
      - Lists: lists.md
      - Gallery: gallery.md
  - Design a system:
      - A worked study: study.md
      - One component a subsystem: ropcc.md
      - Redundancy: redundancy.md
      - Variants: variants.md
      - Networks: networks.md
      - Catalogue files: catalogues.md
      - Parts lists and lifetimes: parts-lists.md
  - Run it:
      - Command line: command-line.md
      - Results and files: results.md
      - Experiments and tuning: experiments.md
  - Choose a solver:
      - Strategies: strategies.md
      - Exact solvers: exact.md
      - TSP and QAP: tsp-qap.md
  - Tutorials:
      - A new problem: tutorial-problem.md
      - A new neighbourhood: tutorial-neighbourhood.md
      - A new acceptance rule: tutorial-acceptance.md
      - A hybrid: tutorial-hybrid.md
      - A crossover: tutorial-crossover.md
  - Ship a plugin:
      - Plugins and compiling: plugins.md
      - Checking your code: testing.md
  - API reference:
      - All names: api.md
  - The project:
      - Benchmarks: benchmarks.md
      - The paper: paper.md
      - Architecture: architecture.md
      - Contributing: contributing.md
