regatta_add_example(philosophers regatta::handlers)
