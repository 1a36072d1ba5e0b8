-- Which faults of a BSC the server works around. NULL: those of osmo-bsc that cost nothing in an ordinary turn.
ALTER TABLE bsc ADD workarounds text CHECK (workarounds IN ('osmo-bsc', 'none'));
