title: "riskbook: Value-at-Risk in motion"
author: the riskbook developers
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", _build, dist, runs, riskbook, tests, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: "off" # riskbook._tools.publish.extension executes them, in parallel

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

sphinx:
  extra_extensions:
    - riskbook._tools.publish.extension
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  config:
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    default_role: code
    html_css_files: [riskbook.css]
    html_static_path: [book/_static]
    mathjax_path: tex-svg-full.js # copied into the site by the extension
    mathjax3_config:
      options: {enableMenu: false} # its items load further scripts
    myst_heading_anchors: 3
    napoleon_custom_sections: [[Attributes, params_style]] # its own style garbles "a, b : type"
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_output_stderr: warn # a warning in a chapter fails the build
    nb_render_markdown_format: myst
