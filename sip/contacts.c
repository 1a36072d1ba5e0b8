#include "sip/contacts.h"

#include <stdlib.h>

#include "sip/route.h"

#define DEFAULT_EXPIRES_S 3600

const char *sip_read_contacts(struct sip_request *request, su_home_t *home, const sip_t *sip,
			      const struct sip_uri *source)
{
	unsigned long expires_s = sip->sip_expires ? sip->sip_expires->ex_delta : DEFAULT_EXPIRES_S;
	const sip_via_t *via = sip->sip_via;
	struct sip_bindings *contacts = &request->contacts;

	/* Calling back to the source works through a NAT, and lets nobody direct our calls at a third party. */
	request->way.flow = *source;
	request->way_is_private = !sip->sip_path && (source->tcp || via->v_received ||
						     strtoul(via->v_port ?: "5060", NULL, 10) != source->port);
	if (!sip_route_write(request->way.route, home, sip->sip_path))
		return "its Path is too long, or not of SIP URIs";
	for (const sip_contact_t *contact = sip->sip_contact; contact; contact = contact->m_next) {
		struct sip_binding *binding = &contacts->each[contacts->n];

		if (contact->m_url->url_type == url_any) {
			request->removes_all = true;
			return expires_s || sip->sip_contact->m_next ? "'Contact: *' must be alone, with 'Expires: 0'"
								     : NULL;
		}
		if (contacts->n == SIP_MOST_BINDINGS)
			return "it has too many contacts";
		if (!sip_route_write_uri(binding->uri, home, contact->m_url))
			return "a contact is too long, or no SIP URI";
		binding->expires_s =
			OSMO_MIN(contact->m_expires ? strtoul(contact->m_expires, NULL, 10) : expires_s, UINT32_MAX);
		request->way_is_private |= !request->is_proxied && !sip_route_is_at(contact->m_url, source);
		contacts->n++;
	}
	return NULL;
}
