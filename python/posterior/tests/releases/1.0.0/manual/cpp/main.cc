#include <gnuradio/posterior/bounds.h>
#include <gnuradio/posterior/code.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <iostream>
#include <random>

int main()
{
    namespace posterior = gr::posterior;
    std::mt19937 random(1);
    std::bernoulli_distribution coin(0.5), flip(0.11);
    std::vector<uint8_t> bits(96);
    for (auto& bit : bits)
        bit = coin(random);

    const posterior::code code(96, 0.11, 1e-3, "sparse");
    auto encoder = code.encoder(bits);
    auto decoder = code.decoder();
    size_t symbols = 0;
    while (!decoder.done()) {
        auto block = encoder.next_block();
        for (auto& symbol : block)
            symbol ^= flip(random);
        decoder.receive(block);
        encoder.feedback(block);
        symbols += block.size();
    }
    std::cout << symbols << " symbols; the mean is at most "
              << posterior::bounds(96, 0.11).systematic << '\n';

    const auto block = posterior::lookahead_encoder::make(code);
    std::cout << block->name() << " runs the same code in a flowgraph\n";
    return decoder.message() == bits ? 0 : 1;
}
