// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/channel_loop.h"
#include "code/echo/ends.h"
#include "code/echo/planners/sparse/policy.h"
#include "code/model.h"
#include "code/portable_math.h"
#include "common/bit_packing.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <gnuradio/posterior/bounds.h>
#include <map>
#include <memory>
#include <mutex>
#include <random>
#include <tuple>

// Block lengths are whole numbers, so the mean length of a short message rises with the
// price of a round in uneven steps that no formula follows. The planner therefore tries
// itself out. The trials are seeded and use portable arithmetic: all ends get one answer.

namespace gr::posterior::detail {
namespace {

//! A message with more bits or symbols than this to go after its systematic block is
//! simulated by a shorter one: the extra rounds are long ones, whose waste is smooth.
constexpr double max_simulated_entropy = 50;
constexpr double max_simulated_symbols = 200;

//! A trial ends after about this many symbols, though not before its fewest messages.
constexpr double trial_symbols = 200'000;
constexpr int fewest_messages = 200;

//! A BSC that flips the same symbols on every machine, at one draw for each flip.
class portable_bsc
{
public:
    explicit portable_bsc(double p) : d_log_q(portable_log2(1 - p))
    {
        d_until_error = draw_gap();
    }

    void operator()(bytes& block)
    {
        const auto length = static_cast<int64_t>(block.size());
        for (; d_until_error < length; d_until_error += 1 + draw_gap()) {
            block[d_until_error] ^= 1;
        }
        d_until_error -= length;
    }

private:
    int64_t draw_gap()
    {
        const double uniform = static_cast<double>((d_random() >> 11) + 1) * 0x1p-53;
        return static_cast<int64_t>(portable_log2(uniform) / d_log_q);
    }

    std::mt19937_64 d_random; //!< with its default seed
    double d_log_q;
    int64_t d_until_error = 0;
};

//! Sends messages over a simulated channel, and estimates their mean length.
class price_trial
{
public:
    price_trial(const parameters& arguments, double price)
        : d_code(std::make_shared<const model>(arguments,
                                               [price](const model& code) {
                                                   return std::make_shared<sparse_policy>(
                                                       code, price);
                                               })),
          d_message(arguments.k),
          d_noise(arguments.p),
          d_symbols_per_error(
              (portable_log2(1 - arguments.p) - portable_log2(arguments.p)) /
              d_code->channel.capacity)
    {
    }

    //! Whether the mean is below \p limit by a safe margin.
    bool stays_below(double limit)
    {
        const double effort = d_code->typical_symbols - 0.9 * d_code->k + 4;
        const int most =
            std::max(fewest_messages, static_cast<int>(trial_symbols / effort));
        double sum = 0;
        double squares = 0;
        for (int messages = 1;; ++messages) {
            const double excess = corrected_length() - limit;
            sum += excess;
            squares += excess * excess;
            if (messages % (fewest_messages / 2) == 0 || messages == most) {
                const double error =
                    std::sqrt(std::max(0.0, squares - sum * sum / messages));
                if (messages == most || sum > 2 * error || sum < -6 * error) {
                    return sum < -3 * error;
                }
            }
        }
    }

private:
    /*!
     * The symbols that one message takes, less what its bad luck cost. That correction
     * has mean 0, because an error's cost is fixed before the block, and it removes most
     * of the variance.
     */
    double corrected_length()
    {
        double symbols = 0;
        d_encoder.start(d_code);
        send_message(
            d_encoder, d_message, [&](const simulated_round& round) -> const bytes& {
                d_received = round.sent;
                d_noise(d_received);
                const auto length = static_cast<int>(round.sent.size());
                const double behind = d_encoder.surprisal();
                const bool within_reach = behind < length * d_code->channel.capacity;
                const double error_cost =
                    behind < 1 ? 2 / (1 - 2 * d_code->p)
                               : d_symbols_per_error * (within_reach ? 0.75 : 1);
                const auto errors = static_cast<int>(
                    count_flips(round.sent.data(), d_received.data(), length));
                symbols += length - (errors - d_code->p * length) * error_cost;
                return d_received;
            });
        return symbols;
    }

    std::shared_ptr<const model> d_code;
    echo_encoder d_encoder;
    bytes d_message;
    bytes d_received;
    portable_bsc d_noise;
    double d_symbols_per_error;
};

double search_price(const model& code)
{
    parameters stand_in = static_cast<const parameters&>(code);
    stand_in.source_rate = 0;
    stand_in.k =
        static_cast<int>(std::min({ 1.0 * code.k,
                                    max_simulated_entropy / (1 - code.channel.capacity),
                                    8 + max_simulated_symbols * code.channel.capacity /
                                            (1 - code.channel.capacity) }));
    const double bound = bounds(stand_in.k, code.p, code.epsilon).systematic;

    // Each doubling of k adds rounds, and each round wastes a share of its price.
    const double further_waste =
        0.6 * portable_log2(static_cast<double>(code.k) / stand_in.k);

    // Seven halvings leave a step of about 4% between the prices.
    double affordable = 0;
    double low = 0.25;
    double high = 12 / code.channel.capacity;
    for (int halving = 0; halving < 7; ++halving) {
        const double price = std::sqrt(low * high);
        if (price_trial(stand_in, price).stays_below(bound - further_waste * price)) {
            affordable = low = price;
        } else {
            high = price;
        }
    }
    return affordable;
}

} // namespace

double affordable_price(const model& code)
{
    if (code.channel.is_soft()) {
        // No bound is known. This spends about as much over one symbol a round as a
        // hard code does. A long message has more rounds, and each wastes a share.
        return 4.4 / std::sqrt(std::sqrt(code.k * code.channel.capacity));
    }

    // A link builds the same code at many prices of a round.
    constexpr size_t most_remembered = 1024;
    static std::mutex mutex;
    static std::map<std::tuple<int, double, double, int>, double> known;
    const auto key = std::make_tuple(code.k, code.p, code.epsilon, code.max_block);
    std::unique_lock lock(mutex);
    if (const auto found = known.find(key); found != known.end()) {
        return found->second;
    }
    lock.unlock();
    const double price = search_price(code);
    lock.lock();
    if (known.size() == most_remembered) {
        known.clear();
    }
    return known[key] = price;
}

} // namespace gr::posterior::detail
