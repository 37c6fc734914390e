regatta_add_example(thermostat regatta::fair)
