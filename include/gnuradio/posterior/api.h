// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_API_H
#define INCLUDED_POSTERIOR_API_H

// Spelled out, not taken from <gnuradio/attributes.h>: the code builds without GNU Radio.
#define POSTERIOR_API __attribute__((visibility("default")))

#endif
