/* TCAP messages (ITU-T Q.773) as plain structures. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What an SCCP UNITDATA message carries. */
#define TCAP_MAX_LEN 255
/* So many Rejects fit into that. */
#define TCAP_MOST_SENT_COMPONENTS 16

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
	/* Only from the decoder. Its code is the general problem. */
	TCAP_UNREADABLE,
};

/* What a Reject finds fault with (Q.773 table 26). Each has problem codes of its own. */
enum tcap_problem_kind {
	TCAP_GENERAL_PROBLEM,
	TCAP_INVOKE_PROBLEM,
	TCAP_RESULT_PROBLEM,
	TCAP_ERROR_PROBLEM,
};

enum tcap_problem {
	TCAP_UNKNOWN_COMPONENT = 0,
	TCAP_MISTYPED_COMPONENT = 1,
	/* Of an invoke */
	TCAP_UNKNOWN_OPERATION = 1,
	/* Of a result or an error */
	TCAP_UNKNOWN_INVOKE_ID = 0,
	/* Of an invoke or a result */
	TCAP_MISTYPED_PARAMETER = 2,
};

/* An operation or error that is named by an object identifier, or by a number out of range. */
#define TCAP_FOREIGN_CODE (-1)

struct tcap_component {
	enum tcap_component_type type;
	int8_t invoke_id;
	/* The operation (0 in a bare result), the error, or the problem. */
	int code;
	/* Of a Reject, and of what is unreadable. */
	enum tcap_problem_kind problem_kind;
	bool lacks_id;
	/* One that is longer is cut short, and so is mistyped. */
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
	struct tcap_component *components;
};

static inline bool tcap_is_begin(const uint8_t *data)
{
	return data[0] == 0x62;
}

/* Returns 0 or -EBADMSG. The components are allocated under `ctx`. */
int tcap_decode(const void *ctx, struct tcap_msg *msg, const uint8_t *data, size_t len);
/* Returns the length or -EMSGSIZE. */
int tcap_encode(const struct tcap_msg *msg, uint8_t out[TCAP_MAX_LEN]);
