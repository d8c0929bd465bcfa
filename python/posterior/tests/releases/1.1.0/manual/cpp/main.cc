#include <gnuradio/posterior/code.h>
#include <iostream>

int main()
{
    const gr::posterior::code code(8, 0.11, 1e-3, "sparse");
    auto encoder = code.encoder({ 1, 0, 1, 1, 0, 0, 1, 0 });
    auto decoder = code.decoder();
    size_t symbols = 0;
    while (!decoder.done()) {
        const auto block = encoder.next_block(); // a channel without noise
        decoder.receive(block);
        encoder.feedback(block);
        symbols += block.size();
    }
    std::cout << symbols << " symbols\n";
    return encoder.correct() ? 0 : 1;
}
