# Chart.js 3 comes from Debian's package, or from a copy beside this file on a system that has none.
chart_js = '/usr/share/javascript/chart.js/chart.min.js'
if import('fs').is_file('chart.min.js')
  chart_js = files('chart.min.js')
elif not import('fs').is_file(chart_js)
  error('The console needs Chart.js 3: install libjs-chart.js, or put chart.min.js in src/server/console')
endif

server_sources += files('console.c')
server_sources += embed.process(
  chart_js,
  'index.html', 'style.css', 'icon.svg',
  'api.js', 'dom.js', 'editor.js', 'examples.js', 'jobs.js', 'main.js', 'plot.js', 'result.js', 'runs.js',
)
