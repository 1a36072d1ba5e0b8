/* libosmocore writes one queued message in each turn of its loop, so that each costs a poll() and a
 * segment of its own. This sends what a turn has queued for a link in one go. */
#pragma once

/* Take the loop's connected stream sockets. Call it when a link has come up: libosmo-sigtran does not
 * say which socket is its own. A link that is missed is only slower. */
void bundle_find_links(void);
/* Call it between the turns of the loop. */
void bundle_send(void);
