# The demo and the lab. The shell reads CSV and DB from its environment, so that they may hold any character.

.PHONY: demo lab

build/lib/sgs_over_tcp.so: contrib/sgs_over_tcp.c
	@mkdir -p $(@D)
	@$(CC) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

demo: all
	@echo
	@lab/demo $${DB:+--db "$$DB"}

lab: all build/lib/sgs_over_tcp.so
	@echo
	@lab/prompt $${DB:+--db "$$DB"} $${CSV:+--csv "$$CSV"} $(if $(filter osmo-bsc,$(BSS)),--osmo-bsc) \
		$(if $(filter osmo-msc,$(ORDINARY)),--osmo-msc)
