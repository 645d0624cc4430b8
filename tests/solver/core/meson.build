foreach name : ['api', 'block', 'gate', 'ipm', 'ldl']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
