#include "picture.h"

#include <QColorSpace>
#include <QImageIOHandler>
#include <QPointF>
#include <algorithm>
#include <cmath>
#include <limits>

#include "plugin.h"

namespace {

// PNG's gamma and chromaticities count in these.
constexpr double PNG_ONE = 100000;

// Brings the file's samples, which lie at the start of each row, to the range and the channels of the image.
// It works from the right, so that no sample is overwritten before it is read.
template <typename Sample>
void widen(QImage &image, const wimg_shape &shape) {
    constexpr uint32_t white = std::numeric_limits<Sample>::max();
    const size_t from = shape.channels, to = from == 1 ? 1 : 4;
    if (from == to && shape.max_value == white) return;
    auto scaled = [&](uint32_t value) { return Sample((value * white + shape.max_value / 2) / shape.max_value); };
    const size_t step = from < 3 ? 0 : 1;
    for (int y = 0; y < image.height(); y++) {
        auto *row = reinterpret_cast<Sample *>(image.scanLine(y));
        for (size_t x = shape.width; x-- > 0;) {
            const Sample *in = row + x * from;
            const Sample alpha = from % 2 == 0 ? scaled(in[from - 1]) : Sample(white);
            const Sample pixel[] = {scaled(in[0]), scaled(in[step]), scaled(in[2 * step]), alpha};
            std::copy_n(pixel, to, row + x * to);
        }
    }
}

wimg_status readPixels(wimg_decoder *decoder, const wimg_shape &shape, QImage &image) {
    const auto size = size_t(image.sizeInBytes()), stride = size_t(image.bytesPerLine());
    if (image.depth() == 32) return wimg_decoder_read_rgba8(decoder, image.bits(), size, stride);
    wimg_status status = wimg_decoder_read(decoder, image.bits(), size, stride);
    if (status == WIMG_OK) shape.max_value > 255 ? widen<uint16_t>(image, shape) : widen<uint8_t>(image, shape);
    return status;
}

// The points are white, red, green and blue, as in PNG. The curve is sRGB's.
QColorSpace withPrimaries(const uint32_t *points) {
    auto point = [&](int index) { return QPointF(points[2 * index], points[2 * index + 1]) / PNG_ONE; };
    return {point(0), point(1), point(2), point(3), QColorSpace::TransferFunction::SRgb};
}

QColorSpace withGamma(const QColorSpace &space, float gamma) {
    return space.withTransferFunction(QColorSpace::TransferFunction::Gamma, gamma);
}

QList<uint16_t> bt709Curve() {
    QList<uint16_t> table(1024);
    for (qsizetype at = 0; at < table.size(); at++) {
        const double value = double(at) / double(table.size() - 1);
        const double light = value < 0.081243 ? value / 4.5 : std::pow((value + 0.099297) / 1.099297, 1 / 0.45);
        table[at] = uint16_t(65535 * light + 0.5);
    }
    return table;
}

// The code points are those of ITU-T H.273. The result is invalid for those that Qt cannot describe, such as HDR's.
QColorSpace fromCodePoints(const uint8_t *cicp) {
    constexpr uint32_t BT2020[] = {31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600};
    QColorSpace space;
    switch (cicp[0]) {
    case 1: case 2: space = QColorSpace::SRgb; break;
    case 9: space = withPrimaries(BT2020); break;
    case 12: space = QColorSpace::DisplayP3; break;
    default: return {};
    }
    switch (cicp[1]) {
    case 1: case 6: case 14: case 15: return space.withTransferFunction(bt709Curve());
    case 2: case 13: return space;
    case 4: return withGamma(space, 2.2f);
    case 5: return withGamma(space, 2.8f);
    case 8: return withGamma(space, 1);
    default: return {};
    }
}

// The descriptions are tried in the order of their rank.
QColorSpace colourSpaceOf(const wimg_metadata &metadata) {
    if (QColorSpace space = metadata.cicp ? fromCodePoints(metadata.cicp) : QColorSpace(); space.isValid()) return space;
    if (metadata.icc.data) {
        return QColorSpace::fromIccProfile({reinterpret_cast<const char *>(metadata.icc.data), qsizetype(metadata.icc.size)});
    }
    if (metadata.cicp) return {};
    if (metadata.srgb_intent) return QColorSpace::SRgb;
    if (!metadata.gamma && !metadata.chromaticities) return {};
    const QColorSpace space = metadata.chromaticities ? withPrimaries(metadata.chromaticities) : QColorSpace::SRgb;
    if (!metadata.gamma || *metadata.gamma == 0) return space;
    const auto gamma = float(PNG_ONE / *metadata.gamma);
    // A gamma of 2.2 with sRGB's primaries is how many programs say sRGB.
    return space == QColorSpace::SRgb && std::abs(gamma - 2.2f) < 0.01f ? space : withGamma(space, gamma);
}

void describe(QImage &image, const wimg_metadata &metadata) {
    image.setColorSpace(colourSpaceOf(metadata));
    if (const double units = metadata.resolution ? units_per_metre(metadata.resolution) : 0; units > 0) {
        auto dots = [&](uint32_t perUnit) { return int(std::min<double>(perUnit * units + 0.5, INT_MAX)); };
        image.setDotsPerMeterX(dots(metadata.resolution->x));
        image.setDotsPerMeterY(dots(metadata.resolution->y));
    }
    std::for_each_n(metadata.text, metadata.text_count, [&](const wimg_text &entry) {
        image.setText(QString::fromUtf8(entry.keyword), QString::fromUtf8(entry.text));
    });
}

}  // namespace

QSize sizeOf(const wimg_shape &shape) {
    return std::max(shape.width, shape.height) > INT_MAX ? QSize() : QSize(int(shape.width), int(shape.height));
}

QImage::Format formatOf(const wimg_shape &shape) {
    const bool isDeep = shape.max_value > 255;
    if (shape.channels == 1) return isDeep ? QImage::Format_Grayscale16 : QImage::Format_Grayscale8;
    if (shape.channels == 3) return isDeep ? QImage::Format_RGBX64 : QImage::Format_RGBX8888;
    return isDeep ? QImage::Format_RGBA64 : QImage::Format_RGBA8888;
}

wimg_status readPicture(wimg_decoder *decoder, QImage *image) {
    wimg_info info;
    wimg_metadata *metadata = nullptr;
    wimg_status status = wimg_decoder_info(decoder, &info);
    if (status != WIMG_OK || !QImageIOHandler::allocateImage(sizeOf(info.shape), formatOf(info.shape), image)) return status;
    status = readPixels(decoder, info.shape, *image);
    if (status == WIMG_OK) status = wimg_decoder_metadata(decoder, &metadata);
    if (status == WIMG_OK) describe(*image, *metadata);
    wimg_free(metadata);
    return status;
}
