# The demo and the lab. The shell reads CSV and DB from its environment, so that they may hold any character.

.PHONY: demo lab

demo: all
	@echo
	@lab/demo $${DB:+--db "$$DB"}

lab: all
	@echo
	@lab/prompt $${DB:+--db "$$DB"} $${CSV:+--csv "$$CSV"} $(if $(filter osmo-bsc,$(BSS)),--osmo-bsc)
