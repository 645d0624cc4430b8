chart_js = get_option('chart_js')
if not import('fs').is_file(chart_js)
  error('The console needs Chart.js 3: install libjs-chart.js, or set -Dchart_js=/path/to/chart.min.js')
endif

server_sources += files('console.c')
server_sources += embed.process(
  configure_file(input: chart_js, output: 'chart.min.js', copy: true),
  'index.html', 'style.css', 'icon.svg',
  'api.js', 'dom.js', 'editor.js', 'examples.js', 'jobs.js', 'main.js', 'plot.js', 'result.js', 'runs.js',
)
