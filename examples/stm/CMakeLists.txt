regatta_add_example(stm_bank regatta::stm)
