subdir('paper')
subdir('object')
subdir('shared')
