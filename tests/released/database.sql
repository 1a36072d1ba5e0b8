SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET transaction_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE DOMAIN public.emlpp AS text
	CONSTRAINT emlpp_check CHECK ((VALUE = ANY (ARRAY['A'::text, 'B'::text, '0'::text, '1'::text, '2'::text, '3'::text, '4'::text])));
CREATE DOMAIN public.group_id AS text
	CONSTRAINT group_id_check CHECK ((VALUE ~ '^[0-9]{1,8}$'::text));
CREATE DOMAIN public.label AS text
	CONSTRAINT label_check CHECK ((char_length(VALUE) <= 100));
CREATE DOMAIN public.node_name AS text
	CONSTRAINT node_name_check CHECK ((VALUE ~ '^[A-Za-z0-9][A-Za-z0-9_.-]{0,31}$'::text));
CREATE DOMAIN public.password AS text
	CONSTRAINT password_check CHECK ((VALUE ~ '^[ -9;-~]{1,64}$'::text));
CREATE DOMAIN public.point_code AS integer
	CONSTRAINT point_code_check CHECK (((VALUE >= 0) AND (VALUE <= 16777215)));
CREATE DOMAIN public.service AS text
	CONSTRAINT service_check CHECK ((VALUE = ANY (ARRAY['vgcs'::text, 'vbs'::text])));
CREATE DOMAIN public.sip_uri AS text
	CONSTRAINT sip_uri_check CHECK (((VALUE ~ '^sip:[!-~]{1,120}$'::text) AND (VALUE !~ '[<>"?]'::text)));
CREATE FUNCTION public.announce_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO '$user', 'public'
    AS $$
BEGIN
	UPDATE register_version SET version = version + 1;
	PERFORM pg_notify('gcr_changed', '');
	RETURN NULL;
END $$;
CREATE PROCEDURE public.announce_changes_of(VARIADIC tables regclass[])
    LANGUAGE plpgsql
    AS $$
DECLARE
	each_table regclass;
BEGIN
	FOREACH each_table IN ARRAY tables LOOP
		EXECUTE format('CREATE TRIGGER announce_change BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s
				EXECUTE FUNCTION announce_change()', each_table);
	END LOOP;
END $$;
CREATE FUNCTION public.call_reference(area_id integer, group_id text) RETURNS bigint
    LANGUAGE sql IMMUTABLE
    RETURN (((area_id)::text || group_id))::bigint;
CREATE FUNCTION public.check_origins() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
	clash record;
BEGIN
	WITH overlap AS MATERIALIZED (
		SELECT DISTINCT ON (one.area_id, other.area_id) one.area_id, other.area_id AS other_id, lac, ci
		FROM area_cell one JOIN area_cell other USING (lac, ci)
		WHERE one.originating AND other.originating AND one.area_id <> other.area_id
			AND one.area_id IN (SELECT area_id FROM changed)
	)
	-- Not a join: during an import the planner takes group_call to be empty, and would compare all pairs.
	SELECT * INTO clash FROM overlap, LATERAL (
		SELECT service, group_id::integer FROM group_call WHERE area_id = overlap.area_id
		INTERSECT SELECT service, group_id::integer FROM group_call WHERE area_id = overlap.other_id
	) shared LIMIT 1;
	IF FOUND THEN
		RAISE unique_violation USING MESSAGE = format(
			'cell %s/%s would start %s group %s in both area %s and area %s',
			clash.lac, clash.ci, clash.service, clash.group_id, clash.area_id, clash.other_id);
	END IF;
	RETURN NULL;
END $$;
CREATE FUNCTION public.check_point_codes() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
	clash record;
BEGIN
	SELECT msc.name AS msc, bsc.name AS bsc INTO clash FROM msc JOIN bsc USING (point_code) LIMIT 1;
	IF FOUND THEN
		RAISE unique_violation USING
			MESSAGE = format('MSC %s and BSC %s have the same point code', clash.msc, clash.bsc);
	END IF;
	RETURN NULL;
END $$;
CREATE FUNCTION public.keep_alert_identity() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
	IF (OLD.text IS NULL) <> (NEW.text IS NULL) THEN
		RAISE 'a text stays a text, and a warning a warning: stop this alert, and send another';
	END IF;
	RETURN NEW;
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.active_server (
    msc text NOT NULL,
    run bigint NOT NULL,
    sip_uri public.sip_uri,
    term bigint DEFAULT 0 NOT NULL,
    seen timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.alert (
    number integer NOT NULL,
    area_id integer NOT NULL,
    text text,
    warning_type text,
    message_id integer,
    scope text DEFAULT 'plmn'::text NOT NULL,
    category text DEFAULT 'high'::text NOT NULL,
    period integer DEFAULT 16 NOT NULL,
    broadcasts integer DEFAULT 0 NOT NULL,
    warning_s integer DEFAULT 30 NOT NULL,
    message_code integer,
    update_number integer DEFAULT 0 NOT NULL,
    sent timestamp with time zone DEFAULT now() NOT NULL,
    stopped timestamp with time zone,
    CONSTRAINT alert_message_code_check CHECK (((message_code >= 0) AND (message_code <= 1023))),
    CONSTRAINT alert_update_number_check CHECK (((update_number >= 0) AND (update_number <= 15))),
    CONSTRAINT call_alert_broadcasts_check CHECK (((broadcasts >= 0) AND (broadcasts <= 65535))),
    CONSTRAINT call_alert_category_check CHECK ((category = ANY (ARRAY['high'::text, 'background'::text, 'normal'::text]))),
    CONSTRAINT call_alert_message_id_check CHECK (((message_id >= 0) AND (message_id <= 65535))),
    CONSTRAINT call_alert_period_check CHECK (((period >= 1) AND (period <= 1024))),
    CONSTRAINT call_alert_scope_check CHECK ((scope = ANY (ARRAY['cell-immediate'::text, 'plmn'::text, 'location-area'::text, 'cell'::text]))),
    CONSTRAINT call_alert_warning_s_check CHECK (((warning_s >= 0) AND (warning_s <= 30))),
    CONSTRAINT call_alert_warning_type_check CHECK ((warning_type = ANY (ARRAY['earthquake'::text, 'tsunami'::text, 'earthquake-and-tsunami'::text, 'test'::text, 'other'::text]))),
    CONSTRAINT give_either_text_or_warning_type CHECK (((text IS NULL) <> (warning_type IS NULL)))
);
CREATE TABLE public.alert_cell (
    number integer NOT NULL,
    lac integer NOT NULL,
    ci integer NOT NULL,
    update_number integer NOT NULL,
    state text NOT NULL,
    cause text,
    broadcasts integer
);
ALTER TABLE public.alert ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.alert_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.area (
    area_id integer NOT NULL,
    CONSTRAINT area_area_id_check CHECK (((area_id >= 0) AND (area_id <= 9999999)))
);
CREATE TABLE public.area_cell (
    area_id integer NOT NULL,
    lac integer NOT NULL,
    ci integer NOT NULL,
    originating boolean DEFAULT true NOT NULL
);
CREATE TABLE public.bsc (
    name public.node_name NOT NULL,
    msc public.node_name NOT NULL,
    point_code public.point_code NOT NULL,
    cbsp inet,
    CONSTRAINT bsc_cbsp_check CHECK ((masklen(cbsp) = ANY (ARRAY[32, 128])))
);
CREATE TABLE public.call_alert (
    name public.node_name NOT NULL,
    text text,
    warning_type text,
    message_id integer,
    scope text DEFAULT 'plmn'::text NOT NULL,
    category text DEFAULT 'high'::text NOT NULL,
    period integer DEFAULT 16 NOT NULL,
    broadcasts integer DEFAULT 0 NOT NULL,
    warning_s integer DEFAULT 30 NOT NULL,
    CONSTRAINT call_alert_broadcasts_check CHECK (((broadcasts >= 0) AND (broadcasts <= 65535))),
    CONSTRAINT call_alert_category_check CHECK ((category = ANY (ARRAY['high'::text, 'background'::text, 'normal'::text]))),
    CONSTRAINT call_alert_message_id_check CHECK (((message_id >= 0) AND (message_id <= 65535))),
    CONSTRAINT call_alert_period_check CHECK (((period >= 1) AND (period <= 1024))),
    CONSTRAINT call_alert_scope_check CHECK ((scope = ANY (ARRAY['cell-immediate'::text, 'plmn'::text, 'location-area'::text, 'cell'::text]))),
    CONSTRAINT call_alert_warning_s_check CHECK (((warning_s >= 0) AND (warning_s <= 30))),
    CONSTRAINT call_alert_warning_type_check CHECK ((warning_type = ANY (ARRAY['earthquake'::text, 'tsunami'::text, 'earthquake-and-tsunami'::text, 'test'::text, 'other'::text]))),
    CONSTRAINT give_either_text_or_warning_type CHECK (((text IS NULL) <> (warning_type IS NULL)))
);
CREATE TABLE public.call_dispatcher (
    service public.service NOT NULL,
    area_id integer NOT NULL,
    group_id public.group_id NOT NULL,
    dispatcher public.node_name NOT NULL,
    called boolean DEFAULT false NOT NULL,
    may_initiate boolean DEFAULT true NOT NULL,
    may_terminate boolean DEFAULT false NOT NULL
);
CREATE TABLE public.call_record (
    number bigint NOT NULL,
    run bigint NOT NULL,
    serial bigint NOT NULL,
    msc text NOT NULL,
    role text NOT NULL,
    service text NOT NULL,
    reference integer NOT NULL,
    priority text,
    originator text,
    started timestamp with time zone NOT NULL,
    ended timestamp with time zone NOT NULL,
    setup_ms integer,
    cells_reached integer NOT NULL,
    cells_missed text[] NOT NULL,
    talkers text[] NOT NULL,
    dispatchers text[] NOT NULL,
    cause text NOT NULL,
    events json NOT NULL
);
ALTER TABLE public.call_record ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.call_record_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.cell (
    lac integer NOT NULL,
    ci integer NOT NULL,
    bsc public.node_name NOT NULL,
    name public.label,
    CONSTRAINT cell_ci_check CHECK (((ci >= 0) AND (ci <= 65535))),
    CONSTRAINT cell_lac_check CHECK ((((lac >= 1) AND (lac <= 65535)) AND (lac <> 65534)))
);
CREATE TABLE public.dispatcher (
    name public.node_name NOT NULL,
    uri public.sip_uri,
    source inet,
    password public.password
);
CREATE TABLE public.group_call (
    service public.service NOT NULL,
    area_id integer NOT NULL,
    group_id public.group_id NOT NULL,
    reference bigint GENERATED ALWAYS AS (public.call_reference(area_id, (group_id)::text)) STORED NOT NULL,
    anchor public.node_name NOT NULL,
    name public.label,
    priority public.emlpp,
    no_activity_s integer,
    dedicated_originator boolean DEFAULT false NOT NULL,
    alert public.node_name,
    CONSTRAINT group_call_no_activity_s_check CHECK (((no_activity_s >= 0) AND (no_activity_s <= 86400))),
    CONSTRAINT reference_has_at_most_8_digits CHECK ((reference <= 99999999))
);
CREATE TABLE public.group_key (
    service public.service NOT NULL,
    group_id public.group_id NOT NULL,
    key_id integer DEFAULT 0 NOT NULL,
    algorithm text NOT NULL,
    key text NOT NULL,
    opc text NOT NULL,
    CONSTRAINT group_key_algorithm_check CHECK ((algorithm = ANY (ARRAY['a5/1'::text, 'a5/3'::text]))),
    CONSTRAINT group_key_key_check CHECK ((key ~ '^[0-9a-f]{32}$'::text)),
    CONSTRAINT group_key_key_id_check CHECK ((key_id = ANY (ARRAY[0, 1]))),
    CONSTRAINT group_key_opc_check CHECK ((opc ~ '^[0-9a-f]{32}$'::text))
);
CREATE TABLE public.member (
    imsi text NOT NULL,
    service public.service NOT NULL,
    group_id public.group_id NOT NULL,
    may_initiate boolean DEFAULT true NOT NULL,
    talker_priority text DEFAULT 'normal'::text NOT NULL,
    CONSTRAINT member_talker_priority_check CHECK ((talker_priority = ANY (ARRAY['normal'::text, 'privileged'::text, 'emergency'::text])))
);
CREATE TABLE public.msc (
    name public.node_name NOT NULL,
    point_code public.point_code NOT NULL,
    number text,
    sip_uri public.sip_uri,
    source inet,
    password public.password,
    sip_i boolean DEFAULT false NOT NULL,
    CONSTRAINT msc_number_check CHECK ((number ~ '^[0-9]{1,15}$'::text))
);
CREATE TABLE public.ongoing_call (
    msc text NOT NULL,
    service public.service NOT NULL,
    reference integer NOT NULL,
    role text NOT NULL,
    since timestamp with time zone DEFAULT now() NOT NULL,
    priority public.emlpp,
    originator text,
    originator_is_dispatcher boolean,
    CONSTRAINT ongoing_call_role_check CHECK ((role = ANY (ARRAY['anchor'::text, 'relay'::text])))
);
CREATE TABLE public.register_version (
    only_row boolean DEFAULT true NOT NULL,
    version bigint NOT NULL,
    CONSTRAINT register_version_only_row_check CHECK (only_row)
);
CREATE TABLE public.schema_migration (
    version integer NOT NULL,
    name text NOT NULL,
    applied timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.subscriber (
    imsi text NOT NULL,
    name public.label,
    max_priority public.emlpp,
    talker_id text,
    CONSTRAINT subscriber_imsi_check CHECK ((imsi ~ '^[0-9]{6,15}$'::text)),
    CONSTRAINT subscriber_talker_id_check CHECK ((talker_id ~ '^[ -~]{1,17}$'::text))
);
CREATE TABLE public.vstk_serial (
    only_row boolean DEFAULT true NOT NULL,
    next bigint DEFAULT 0 NOT NULL,
    secret uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT vstk_serial_only_row_check CHECK (only_row)
);
COPY public.active_server (msc, run, sip_uri, term, seen) FROM stdin;
\.
COPY public.alert (number, area_id, text, warning_type, message_id, scope, category, period, broadcasts, warning_s, message_code, update_number, sent, stopped) FROM stdin;
\.
COPY public.alert_cell (number, lac, ci, update_number, state, cause, broadcasts) FROM stdin;
\.
COPY public.area (area_id) FROM stdin;
10003
10001
20000
10002
30001
\.
COPY public.area_cell (area_id, lac, ci, originating) FROM stdin;
10001	1	101	t
10001	1	102	t
10001	1	103	t
10001	1	104	t
10001	1	105	t
10001	1	106	t
10001	1	107	t
10001	1	108	t
10001	1	109	f
10001	1	110	f
10001	2	201	f
10001	2	202	f
10002	1	109	t
10002	1	110	t
10002	2	201	t
10002	2	202	t
10002	2	203	t
10002	2	204	t
10002	2	205	t
10002	2	206	t
10002	2	207	t
10002	2	208	t
10002	2	209	t
10002	2	210	t
10002	3	301	t
10002	3	302	t
10003	2	209	f
10003	2	210	f
10003	3	301	f
10003	3	302	f
10003	3	303	t
10003	3	304	t
10003	3	305	t
10003	3	306	t
10003	3	307	t
10003	3	308	t
10003	3	309	t
10003	3	310	t
20000	1	101	t
20000	1	102	t
20000	1	103	t
20000	1	104	t
20000	1	105	t
20000	1	106	t
20000	1	107	t
20000	1	108	t
20000	1	109	t
20000	1	110	t
20000	2	201	t
20000	2	202	t
20000	2	203	t
20000	2	204	t
20000	2	205	t
20000	2	206	t
20000	2	207	t
20000	2	208	t
20000	2	209	t
20000	2	210	t
20000	3	301	t
20000	3	302	t
20000	3	303	t
20000	3	304	t
20000	3	305	t
20000	3	306	t
20000	3	307	t
20000	3	308	t
20000	3	309	t
20000	3	310	t
30001	1	101	t
30001	1	102	t
\.
COPY public.bsc (name, msc, point_code, cbsp) FROM stdin;
alder	north	193	\N
birch	north	194	\N
cedar	central	195	\N
elm	central	196	\N
hazel	south	197	\N
larch	south	198	\N
zero	south	0	\N
\.
COPY public.call_alert (name, text, warning_type, message_id, scope, category, period, broadcasts, warning_s) FROM stdin;
\.
COPY public.call_dispatcher (service, area_id, group_id, dispatcher, called, may_initiate, may_terminate) FROM stdin;
vgcs	10001	299	controller	t	t	t
vgcs	10002	299	controller	t	t	t
vgcs	10003	299	controller	t	t	t
vgcs	20000	200	controller	f	t	t
vbs	20000	500	controller	f	t	t
vgcs	10002	299	signaller	t	t	f
vgcs	20000	200	signaller	f	t	f
\.
COPY public.call_record (number, run, serial, msc, role, service, reference, priority, originator, started, ended, setup_ms, cells_reached, cells_missed, talkers, dispatchers, cause, events) FROM stdin;
1	-4686257042900208213	1	north	relay	vgcs	20000200	2	001010000000001	2026-12-21 17:44:13.285721+00	2026-12-21 17:44:13.325146+00	8	10	{}	{}	{}	ended by the anchor	[[0,"anchor central: prepares the call, priority 2"],[8,"established; cells and relays: 5 up, 5 yet to answer"],[39,"ends: ended by the anchor"]]
2	-229134400650565520	1	south	relay	vgcs	20000200	2	001010000000001	2026-12-21 17:44:13.285645+00	2026-12-21 17:44:13.324334+00	20	10	{}	{}	{}	ended by the anchor	[[0,"anchor central: prepares the call, priority 2"],[20,"established; cells and relays: 7 up, 3 yet to answer"],[38,"ends: ended by the anchor"]]
3	-1823254135864202607	1	central	anchor	vgcs	20000200	2	001010000000001	2026-12-21 17:44:13.285189+00	2026-12-21 17:44:13.321641+00	21	10	{}	{001010000000001}	{}	terminated by the originator	[[0,"cell 2/201: set up by 001010000000001, priority 2"],[12,"cell 2/201: 001010000000001 talks"],[21,"established; cells and relays: 12 up, 0 yet to answer"],[36,"ends: terminated by the originator"]]
\.
COPY public.cell (lac, ci, bsc, name) FROM stdin;
1	101	alder	Aldermoor yard
1	102	alder	Aldermoor station
1	103	alder	Aldermoor viaduct
1	104	alder	Aldermoor tunnel
1	105	alder	Aldermoor junction
1	106	birch	Birchfell yard
1	107	birch	Birchfell station
1	108	birch	Birchfell viaduct
1	109	birch	Birchfell tunnel
1	110	birch	Birchfell junction
2	201	cedar	Cedarford yard
2	202	cedar	Cedarford station
2	203	cedar	Cedarford viaduct
2	204	cedar	Cedarford tunnel
2	205	cedar	Cedarford junction
2	206	elm	Elmswick yard
2	207	elm	Elmswick station
2	208	elm	Elmswick viaduct
2	209	elm	Elmswick tunnel
2	210	elm	Elmswick junction
3	301	hazel	Hazelmere yard
3	302	hazel	Hazelmere station
3	303	hazel	Hazelmere viaduct
3	304	hazel	Hazelmere tunnel
3	305	hazel	Hazelmere junction
3	306	larch	Larchport yard
3	307	larch	Larchport station
3	308	larch	Larchport viaduct
3	309	larch	Larchport tunnel
3	310	larch	Larchport junction
\.
COPY public.dispatcher (name, uri, source, password) FROM stdin;
controller	sip:controller@127.0.0.21:5060	127.0.0.21	\N
signaller	\N	127.0.0.1	\N
\.
COPY public.group_call (service, area_id, group_id, anchor, name, priority, no_activity_s, dedicated_originator, alert) FROM stdin;
vgcs	10001	299	north	Emergency north	0	60	f	\N
vgcs	10002	299	central	Emergency centre	0	60	f	\N
vgcs	10003	299	south	Emergency south	0	60	f	\N
vgcs	20000	200	central	All drivers	2	\N	f	\N
vgcs	30001	560	north	Shunting at Aldermoor	\N	2	f	\N
vbs	20000	500	central	Announcements	3	\N	f	\N
\.
COPY public.group_key (service, group_id, key_id, algorithm, key, opc) FROM stdin;
vgcs	560	0	a5/1	000102030405060708090a0b0c0d0e0f	000102030405060708090a0b0c0d0e0f
\.
COPY public.member (imsi, service, group_id, may_initiate, talker_priority) FROM stdin;
001010000000001	vgcs	299	t	emergency
001010000000001	vgcs	200	t	emergency
001010000000001	vbs	500	f	normal
001010000000002	vgcs	299	t	normal
001010000000002	vgcs	200	t	emergency
001010000000002	vbs	500	f	normal
001010000000003	vgcs	299	t	privileged
001010000000003	vgcs	200	t	privileged
001010000000003	vbs	500	f	normal
001010000000004	vgcs	299	t	normal
001010000000004	vgcs	200	t	normal
001010000000004	vbs	500	f	normal
001010000000005	vgcs	299	t	normal
001010000000005	vgcs	200	t	normal
001010000000005	vbs	500	f	normal
001010000000006	vgcs	299	t	normal
001010000000006	vgcs	200	t	normal
001010000000006	vbs	500	f	normal
001010000000007	vgcs	299	t	normal
001010000000007	vbs	500	t	normal
001010000000008	vgcs	299	t	normal
001010000000008	vgcs	560	t	normal
001010000000009	vgcs	299	t	normal
001010000000009	vgcs	560	t	normal
001010000000010	vgcs	200	f	normal
\.
COPY public.msc (name, point_code, number, sip_uri, source, password, sip_i) FROM stdin;
north	185	9991001	sip:127.0.0.11:5060	\N	\N	f
central	186	9991002	sip:127.0.0.12:5060	\N	\N	f
south	187	9991003	sip:127.0.0.13:5060	\N	\N	t
\.
COPY public.ongoing_call (msc, service, reference, role, since, priority, originator, originator_is_dispatcher) FROM stdin;
central	vgcs	20000200	anchor	2026-12-21 17:44:13.79659+00	2	\N	t
south	vgcs	20000200	relay	2026-12-21 17:44:13.802365+00	2	\N	t
north	vgcs	20000200	relay	2026-12-21 17:44:13.802461+00	2	\N	t
\.
COPY public.register_version (only_row, version) FROM stdin;
t	26
\.
COPY public.schema_migration (version, name, applied) FROM stdin;
1	0001_register	2026-12-21 17:44:11.503843+00
2	0002_dispatchers	2026-12-21 17:44:11.503843+00
3	0003_originator_channel	2026-12-21 17:44:11.503843+00
4	0004_talker_priority_and_keys	2026-12-21 17:44:11.503843+00
5	0005_call_records	2026-12-21 17:44:11.503843+00
6	0006_standby	2026-12-21 17:44:11.503843+00
7	0007_alerts	2026-12-21 17:44:11.503843+00
\.
COPY public.subscriber (imsi, name, max_priority, talker_id) FROM stdin;
001010000000001	cab-1	0	\N
001010000000002	cab-2	0	\N
001010000000003	cab-3	0	\N
001010000000004	cab-4	0	\N
001010000000005	cab-5	0	\N
001010000000006	cab-6	0	\N
001010000000007	guard-1	0	\N
001010000000008	shunter-1	3	\N
001010000000009	shunter-2	3	\N
001010000000010	trainee-1	4	\N
\.
COPY public.vstk_serial (only_row, next, secret) FROM stdin;
t	12288	e1b63200-69bc-47f9-b08e-c1fdc3b38ecf
\.
SELECT pg_catalog.setval('public.alert_number_seq', 1, false);
SELECT pg_catalog.setval('public.call_record_number_seq', 3, true);
ALTER TABLE ONLY public.active_server
    ADD CONSTRAINT active_server_pkey PRIMARY KEY (msc);
ALTER TABLE ONLY public.alert_cell
    ADD CONSTRAINT alert_cell_pkey PRIMARY KEY (number, lac, ci);
ALTER TABLE ONLY public.alert
    ADD CONSTRAINT alert_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.area_cell
    ADD CONSTRAINT area_cell_pkey PRIMARY KEY (area_id, lac, ci);
ALTER TABLE ONLY public.area
    ADD CONSTRAINT area_pkey PRIMARY KEY (area_id);
ALTER TABLE ONLY public.bsc
    ADD CONSTRAINT bsc_cbsp_key UNIQUE (cbsp);
ALTER TABLE ONLY public.bsc
    ADD CONSTRAINT bsc_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.bsc
    ADD CONSTRAINT bsc_point_code_key UNIQUE (point_code);
ALTER TABLE ONLY public.call_alert
    ADD CONSTRAINT call_alert_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.call_dispatcher
    ADD CONSTRAINT call_dispatcher_pkey PRIMARY KEY (service, area_id, group_id, dispatcher);
ALTER TABLE ONLY public.call_record
    ADD CONSTRAINT call_record_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.call_record
    ADD CONSTRAINT call_record_run_serial_key UNIQUE (run, serial);
ALTER TABLE ONLY public.cell
    ADD CONSTRAINT cell_pkey PRIMARY KEY (lac, ci);
ALTER TABLE ONLY public.dispatcher
    ADD CONSTRAINT dispatcher_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.group_call
    ADD CONSTRAINT group_call_pkey PRIMARY KEY (service, reference);
ALTER TABLE ONLY public.group_call
    ADD CONSTRAINT group_call_service_area_id_group_id_key UNIQUE (service, area_id, group_id);
ALTER TABLE ONLY public.group_key
    ADD CONSTRAINT group_key_pkey PRIMARY KEY (service, group_id);
ALTER TABLE ONLY public.member
    ADD CONSTRAINT member_pkey PRIMARY KEY (imsi, service, group_id);
ALTER TABLE ONLY public.msc
    ADD CONSTRAINT msc_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.msc
    ADD CONSTRAINT msc_point_code_key UNIQUE (point_code);
ALTER TABLE ONLY public.msc
    ADD CONSTRAINT msc_sip_uri_key UNIQUE (sip_uri);
ALTER TABLE ONLY public.ongoing_call
    ADD CONSTRAINT ongoing_call_pkey PRIMARY KEY (msc, service, reference);
ALTER TABLE ONLY public.register_version
    ADD CONSTRAINT register_version_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY public.schema_migration
    ADD CONSTRAINT schema_migration_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.subscriber
    ADD CONSTRAINT subscriber_pkey PRIMARY KEY (imsi);
ALTER TABLE ONLY public.vstk_serial
    ADD CONSTRAINT vstk_serial_pkey PRIMARY KEY (only_row);
CREATE INDEX area_cell_lac_ci_idx ON public.area_cell USING btree (lac, ci);
CREATE INDEX call_dispatcher_dispatcher_idx ON public.call_dispatcher USING btree (dispatcher);
CREATE INDEX call_record_reference_started_idx ON public.call_record USING btree (reference, started);
CREATE INDEX call_record_started_idx ON public.call_record USING btree (started);
CREATE INDEX cell_bsc_idx ON public.cell USING btree (bsc);
CREATE UNIQUE INDEX group_call_once_per_area ON public.group_call USING btree (area_id, service, ((group_id)::integer));
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OF sip_uri, term ON public.active_server FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.alert FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.area FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.area_cell FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.bsc FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.call_alert FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.call_dispatcher FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.cell FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.dispatcher FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.group_call FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.group_key FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.member FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.msc FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER announce_change BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.subscriber FOR EACH STATEMENT EXECUTE FUNCTION public.announce_change();
CREATE TRIGGER check_changed_origins AFTER UPDATE ON public.area_cell REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.check_origins();
CREATE TRIGGER check_changed_origins AFTER UPDATE ON public.group_call REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.check_origins();
CREATE TRIGGER check_new_origins AFTER INSERT ON public.area_cell REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.check_origins();
CREATE TRIGGER check_new_origins AFTER INSERT ON public.group_call REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION public.check_origins();
CREATE TRIGGER check_point_codes AFTER INSERT OR UPDATE ON public.bsc FOR EACH STATEMENT EXECUTE FUNCTION public.check_point_codes();
CREATE TRIGGER check_point_codes AFTER INSERT OR UPDATE ON public.msc FOR EACH STATEMENT EXECUTE FUNCTION public.check_point_codes();
CREATE TRIGGER keep_identity BEFORE UPDATE ON public.alert FOR EACH ROW EXECUTE FUNCTION public.keep_alert_identity();
ALTER TABLE ONLY public.alert_cell
    ADD CONSTRAINT alert_cell_number_fkey FOREIGN KEY (number) REFERENCES public.alert(number) ON DELETE CASCADE;
ALTER TABLE ONLY public.area_cell
    ADD CONSTRAINT area_cell_area_id_fkey FOREIGN KEY (area_id) REFERENCES public.area(area_id) ON DELETE CASCADE DEFERRABLE;
ALTER TABLE ONLY public.area_cell
    ADD CONSTRAINT area_cell_lac_ci_fkey FOREIGN KEY (lac, ci) REFERENCES public.cell(lac, ci);
ALTER TABLE ONLY public.bsc
    ADD CONSTRAINT bsc_msc_fkey FOREIGN KEY (msc) REFERENCES public.msc(name) ON UPDATE CASCADE;
ALTER TABLE ONLY public.call_dispatcher
    ADD CONSTRAINT call_dispatcher_dispatcher_fkey FOREIGN KEY (dispatcher) REFERENCES public.dispatcher(name) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.call_dispatcher
    ADD CONSTRAINT call_dispatcher_service_area_id_group_id_fkey FOREIGN KEY (service, area_id, group_id) REFERENCES public.group_call(service, area_id, group_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.cell
    ADD CONSTRAINT cell_bsc_fkey FOREIGN KEY (bsc) REFERENCES public.bsc(name) ON UPDATE CASCADE;
ALTER TABLE ONLY public.group_call
    ADD CONSTRAINT group_call_alert_fkey FOREIGN KEY (alert) REFERENCES public.call_alert(name) ON UPDATE CASCADE;
ALTER TABLE ONLY public.group_call
    ADD CONSTRAINT group_call_anchor_fkey FOREIGN KEY (anchor) REFERENCES public.msc(name) ON UPDATE CASCADE;
ALTER TABLE ONLY public.group_call
    ADD CONSTRAINT group_call_area_id_fkey FOREIGN KEY (area_id) REFERENCES public.area(area_id);
ALTER TABLE ONLY public.member
    ADD CONSTRAINT member_imsi_fkey FOREIGN KEY (imsi) REFERENCES public.subscriber(imsi) ON DELETE CASCADE;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.active_server TO server;
GRANT SELECT ON TABLE public.alert TO server;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.alert_cell TO server;
GRANT SELECT ON TABLE public.area_cell TO server;
GRANT SELECT ON TABLE public.bsc TO server;
GRANT SELECT ON TABLE public.call_alert TO server;
GRANT SELECT ON TABLE public.call_dispatcher TO server;
GRANT INSERT ON TABLE public.call_record TO server;
GRANT SELECT ON TABLE public.cell TO server;
GRANT SELECT ON TABLE public.dispatcher TO server;
GRANT SELECT ON TABLE public.group_call TO server;
GRANT SELECT ON TABLE public.group_key TO server;
GRANT SELECT ON TABLE public.member TO server;
GRANT SELECT ON TABLE public.msc TO server;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.ongoing_call TO server;
GRANT SELECT ON TABLE public.register_version TO server;
GRANT SELECT ON TABLE public.schema_migration TO server;
GRANT SELECT ON TABLE public.subscriber TO server;
GRANT SELECT ON TABLE public.vstk_serial TO server;
GRANT UPDATE(next) ON TABLE public.vstk_serial TO server;
