regatta_add_example(threads_warehouse regatta::threads)
