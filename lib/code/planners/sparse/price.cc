// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/planners/sparse/policy.h"
#include <gnuradio/posterior/bounds.h>
#include <random>

// Block lengths are whole numbers, so the mean length of a short message rises with the
// price of a round in uneven steps that no formula follows. The planner therefore tries
// itself out. The trials are seeded and use portable arithmetic: all ends get one answer.

namespace gr::posterior::detail {
namespace {

//! A message with more bits or symbols than this to go after its systematic block is
//! rehearsed by a shorter one: the extra rounds are long ones, whose waste is smooth.
constexpr double max_rehearsed_entropy = 50;
constexpr double max_rehearsed_symbols = 200;

//! A trial ends after about this many symbols, though not before its fewest messages.
constexpr double trial_symbols = 200'000;
constexpr int fewest_messages = 200;

//! Sends messages over a simulated channel, and estimates their mean length.
class rehearsal
{
public:
    rehearsal(const parameters& arguments, double price)
        : d_code(std::make_shared<const model>(arguments,
                                               [price](const model& code) {
                                                   return std::make_shared<sparse_policy>(
                                                       code, price);
                                               })),
          d_message(arguments.k),
          d_symbols(model::max_block_length),
          d_log_q(portable_log2(1 - arguments.p)),
          d_symbols_per_error((d_log_q - portable_log2(arguments.p)) / d_code->capacity)
    {
        d_until_error = draw_gap();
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
            const double excess = send_message() - limit;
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
    //! The symbols up to the next error.
    int64_t draw_gap()
    {
        const double uniform = static_cast<double>((d_random() >> 11) + 1) * 0x1p-53;
        return static_cast<int64_t>(portable_log2(uniform) / d_log_q);
    }

    /*!
     * The symbols that one message takes, less what its bad luck cost. That correction
     * has mean 0, because an error's cost is fixed before the block, and it removes most
     * of the variance.
     */
    double send_message()
    {
        double symbols = 0;
        d_encoder.start(d_code, d_message.data());
        while (const int length = d_encoder.block_length()) {
            const double behind = d_encoder.surprisal();
            const bool within_reach = behind < length * d_code->capacity;
            const double error_cost =
                behind < 1 ? 2 / (1 - 2 * d_code->p)
                           : d_symbols_per_error * (within_reach ? 0.75 : 1);
            d_encoder.write_block(d_symbols.data());
            int errors = 0;
            for (; d_until_error < length; d_until_error += 1 + draw_gap()) {
                d_symbols[d_until_error] ^= 1;
                ++errors;
            }
            d_until_error -= length;
            d_encoder.feedback(d_symbols.data());
            symbols += length - (errors - d_code->p * length) * error_cost;
        }
        return symbols;
    }

    std::shared_ptr<const model> d_code;
    message_encoder d_encoder;
    std::vector<uint8_t> d_message;
    std::vector<uint8_t> d_symbols;
    std::mt19937_64 d_random; //!< with its default seed
    int64_t d_until_error = 0;
    double d_log_q;
    double d_symbols_per_error;
};

} // namespace

double affordable_price(const model& code)
{
    parameters stand_in = static_cast<const parameters&>(code);
    stand_in.source_rate = 0;
    stand_in.k = static_cast<int>(
        std::min({ 1.0 * code.k,
                   max_rehearsed_entropy / (1 - code.capacity),
                   8 + max_rehearsed_symbols * code.capacity / (1 - code.capacity) }));
    const double bound = bounds(stand_in.k, code.p, code.epsilon).systematic;

    // Each doubling of k adds rounds, and each round wastes a share of its price.
    const double further_waste =
        0.6 * portable_log2(static_cast<double>(code.k) / stand_in.k);

    // Seven halvings leave a step of about 4% between the prices.
    double affordable = 0;
    double low = 0.25;
    double high = 12 / code.capacity;
    for (int halving = 0; halving < 7; ++halving) {
        const double price = std::sqrt(low * high);
        if (rehearsal(stand_in, price).stays_below(bound - further_waste * price)) {
            affordable = low = price;
        } else {
            high = price;
        }
    }
    return affordable;
}

} // namespace gr::posterior::detail
