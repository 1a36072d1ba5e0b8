/* MAP's group call operations (3GPP TS 29.002 10.4 to 10.7) as plain structures. */
#pragma once

#include "base/asci.h"
#include "map/tcap_codec.h"

#define MAP_NUMBER_SIZE 17

enum map_opcode {
	MAP_PREPARE_GROUP_CALL = 39,
	MAP_SEND_GROUP_CALL_END_SIGNAL = 40,
	MAP_PROCESS_GROUP_CALL_SIGNALLING = 41,
	MAP_FORWARD_GROUP_CALL_SIGNALLING = 42,
};
extern const struct value_string map_opcode_names[];

enum map_error {
	MAP_SYSTEM_FAILURE = 34,
	MAP_UNEXPECTED_DATA_VALUE = 36,
	MAP_NO_GROUP_CALL_NUMBER = 50,
};
extern const struct value_string map_error_names[];

/* The flags of the two signalling operations. */
enum map_signal {
	/* Relay to anchor */
	MAP_UPLINK_REQUEST = 1 << 0,
	MAP_RELEASE_GROUP_CALL = 1 << 1,
	/* Both ways */
	MAP_UPLINK_RELEASE_INDICATION = 1 << 2,
	MAP_EMERGENCY_RESET = 1 << 3,
	/* Anchor to relay */
	MAP_UPLINK_REQUEST_ACK = 1 << 4,
	MAP_UPLINK_REJECT_COMMAND = 1 << 5,
	MAP_UPLINK_SEIZED_COMMAND = 1 << 6,
	MAP_UPLINK_RELEASE_COMMAND = 1 << 7,
};
extern const struct value_string map_signal_names[];

#define MAP_CIPHER_NONE 0x01

struct map_prepare {
	struct call_ref ref;
	enum emlpp priority;
	bool uplink_free;
	bool talker_on_dedicated_channel;
	/* A mask of algorithms; the key is present unless it is MAP_CIPHER_NONE. */
	uint8_t cipher;
	bool has_key;
	uint8_t key_number;
	uint8_t vstk[16];
	uint8_t vstk_rand[5];
	/* Set by the decoder: a teleservice, reference or codec that is well formed but not one of ours. */
	bool unsupported;
};

/* One component of a dialogue. */
struct map_op {
	enum tcap_component_type type;
	int8_t invoke_id;
	/* An enum map_opcode, map_error or tcap_problem, as the type says. */
	int code;
	/* A Reject that is not about the operation which waits for its result. */
	bool is_stray;

	/* prepareGroupCall, and its result */
	struct map_prepare prepare;
	char group_call_number[MAP_NUMBER_SIZE];
	/* Set by the decoder. Ours are international. */
	enum number_nature number_nature;

	/* The other operations. The IMSI is the originator's, and empty when absent. */
	char imsi[IMSI_SIZE];
	unsigned int signals;
	bool has_talker_priority;
	enum talker_priority talker_priority;
	struct talker_id talker_id;
	/* State attributes, in the bits that GCC gives them. */
	bool has_attributes;
	uint8_t attributes;
};

/* Returns 0, -ENOMSG for an unknown operation, or -EBADMSG for a mistyped parameter. */
int map_op_decode(struct map_op *op, const struct tcap_component *component);
void map_op_encode(const struct map_op *op, struct tcap_component *component);
