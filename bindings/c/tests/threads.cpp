// From C++, on several threads at once: each gets the same file, and an error text of its own.

#include <cstdlib>
#include <future>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include <wimg.h>

namespace {

using Bytes = std::vector<uint8_t>;

Bytes encode(uint32_t threads) {
    const wimg_shape shape{24, 300, 1, 1023};
    std::vector<uint16_t> samples(shape.width * shape.height);
    for (size_t at = 0; at < samples.size(); at++) samples[at] = static_cast<uint16_t>(at * at / 999 % 1024);
    wimg_options options = wimg_default_options();
    options.threads = threads;
    uint8_t *file = nullptr;
    size_t size = 0;
    if (wimg_encode(&shape, samples.data(), 2 * samples.size(), 0, &options, &file, &size) != WIMG_OK) {
        throw std::runtime_error(wimg_error_text());
    }
    const std::unique_ptr<uint8_t, decltype(&wimg_free)> owner(file, wimg_free);
    return Bytes(file, file + size);
}

std::string cause_of(const Bytes &file) {
    wimg_shape shape;
    return wimg_read_header(file.data(), file.size(), &shape) == WIMG_OK ? "" : wimg_error_text();
}

void check(bool condition, const char *fault) {
    if (condition) return;
    std::cerr << fault << '\n';
    std::exit(EXIT_FAILURE);
}

}  // namespace

int main() {
    const Bytes expected = encode(1);
    std::vector<std::future<Bytes>> files;
    for (uint32_t threads = 0; threads < 4; threads++) files.push_back(std::async(std::launch::async, encode, threads));
    for (auto &file : files) check(file.get() == expected, "the file depends on the threads");

    const std::string own = cause_of(Bytes(expected.begin(), expected.begin() + 9));
    check(std::async(std::launch::async, cause_of, Bytes(40, 0)).get() == "not a .wim file", "the cause is wrong");
    check(own == "the file is cut short" && own == wimg_error_text(), "another thread changed the error text");
}
