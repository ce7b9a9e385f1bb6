"""From study.toml to a dated report. The public names are in the `lobtag` package itself."""
