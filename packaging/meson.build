# What `meson install` puts down beside the program and the library.
prefix = get_option('prefix')
sysconfdir = prefix / get_option('sysconfdir')
units = 'lib/systemd/system'

configure_file(
  input: '../systemd/optimd.service.in',
  output: 'optimd.service',
  configuration: {'bindir': prefix / get_option('bindir'), 'sysconfdir': sysconfdir},
  install_dir: units,
)
install_data('../systemd/optimd.socket', install_dir: units)
install_data('../systemd/optimd.sysusers', install_dir: 'lib/sysusers.d', rename: 'optimd.conf')
install_data('optimd.bash',
  install_dir: get_option('datadir') / 'bash-completion/completions',
  rename: 'optimd',
)
install_man('optimd.1')
meson.add_install_script('install-config', files('../config/optimd.conf'), sysconfdir / 'optimd/optimd.conf')
