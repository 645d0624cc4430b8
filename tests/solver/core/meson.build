foreach name : ['api', 'block', 'dense', 'gate', 'ipm', 'ldl', 'threads']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
