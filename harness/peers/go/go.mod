module regatta/peer

go 1.18
