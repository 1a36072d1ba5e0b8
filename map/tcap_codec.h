/* TCAP messages (ITU-T Q.773) as plain structures. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What an SCCP UNITDATA message carries. */
#define TCAP_MAX_LEN 255
#define TCAP_MAX_COMPONENTS 8

enum tcap_type {
	TCAP_BEGIN,
	TCAP_CONTINUE,
	TCAP_END,
	TCAP_ABORT,
};

/* A transaction ID is echoed at the length at which it came. Length 0 is none. */
struct tcap_tid {
	uint8_t len;
	uint32_t value;
};

enum tcap_dialogue {
	TCAP_DIALOGUE_NONE,
	TCAP_DIALOGUE_REQUEST,
	TCAP_DIALOGUE_ACCEPTED,
	/* Encoded as "application context not supported". */
	TCAP_DIALOGUE_REFUSED,
	TCAP_DIALOGUE_USER_ABORT,
};

/* Why a MAP user aborts (3GPP TS 29.002 17.4). */
enum tcap_user_reason {
	TCAP_USER_SPECIFIC,
	TCAP_USER_RESOURCE_LIMIT,
	TCAP_USER_CALL_RELEASE,
};

enum tcap_provider_cause {
	TCAP_UNKNOWN_TRANSACTION = 1,
	TCAP_BADLY_FORMATTED = 2,
	TCAP_RESOURCE_LIMIT = 4,
};

enum tcap_component_type {
	TCAP_INVOKE,
	TCAP_RESULT,
	TCAP_ERROR,
	TCAP_REJECT,
};

enum tcap_invoke_problem {
	TCAP_UNKNOWN_OPERATION = 1,
	TCAP_MISTYPED_PARAMETER = 2,
};

struct tcap_component {
	enum tcap_component_type type;
	int8_t invoke_id;
	/* The operation (0 in a bare result), the error, or the problem. */
	int code;
	uint8_t parameter_len;
	uint8_t parameter[TCAP_MAX_LEN];
};

struct tcap_msg {
	enum tcap_type type;
	struct tcap_tid otid;
	struct tcap_tid dtid;

	enum tcap_dialogue dialogue;
	/* The dialogue names groupCallControl version 3, as every one that we encode does. */
	bool group_call_context;
	enum tcap_user_reason user_reason;
	/* Of an Abort without a dialogue portion. */
	enum tcap_provider_cause provider_cause;

	unsigned int n_components;
	struct tcap_component components[TCAP_MAX_COMPONENTS];
};

/* Returns 0 or -EBADMSG. */
int tcap_decode(struct tcap_msg *msg, const uint8_t *data, size_t len);
/* Returns the length or -EMSGSIZE. */
int tcap_encode(const struct tcap_msg *msg, uint8_t out[TCAP_MAX_LEN]);
