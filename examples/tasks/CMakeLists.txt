regatta_add_example(permissions regatta::tasks)
regatta_add_example(chat regatta::tasks)
