format_version: 1
name: loads
studies: [study]
vary:
  plant:
    present:
    larger: {parameters: {plant_loads: 1.2}}
