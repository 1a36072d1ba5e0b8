-- Standby servers, and the least rights that a server needs.

-- What a standby needs to set a call up again.
ALTER TABLE ongoing_call ADD priority emlpp, ADD originator text, ADD originator_is_dispatcher boolean;

-- Which of an MSC's redundant servers is in charge.
CREATE TABLE active_server (
	msc text PRIMARY KEY,
	run bigint NOT NULL,
	-- Where it has SIP, if not at the MSC's URI.
	sip_uri sip_uri,
	-- Rises when a server has taken over and reached the STP. Its peers then know that it has none of their calls.
	term bigint NOT NULL DEFAULT 0,
	seen timestamptz NOT NULL DEFAULT now()
);
CREATE TRIGGER announce_change BEFORE INSERT OR UPDATE OF sip_uri, term OR DELETE ON active_server
	EXECUTE FUNCTION announce_change();
ALTER FUNCTION announce_change() SECURITY DEFINER SET search_path FROM CURRENT;
