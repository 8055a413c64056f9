// Loads files through Qt, which finds the installed plug-in by itself.

#include <QColorSpace>
#include <QFile>
#include <QGuiApplication>
#include <QImageReader>
#include <QMimeDatabase>
#include <QMovie>

#include "samples.h"

namespace {

QString lastWarning;

// The largest error of any sample, on the scale of 16 bits. A scaled image is compared at its pixels' centres.
int errorOf(const QImage &image, wimg_shape shape, uint32_t frame = 0) {
    CHECK(!image.isNull());
    const uint32_t white = shape.max_value > 255 ? 65535 : 255;
    int worst = 0;
    for (int y = 0; y < image.height(); y++) {
        for (int x = 0; x < image.width(); x++) {
            const QRgba64 pixel = image.pixelColor(x, y).rgba64();
            const int found[] = {pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()};
            const int u = int((x + 0.5) * shape.width / image.width()), v = int((y + 0.5) * shape.height / image.height());
            for (uint32_t channel = 0; channel < 4; channel++) {
                const int wanted = expected(shape, frame, u, v, channel, white) * int(65535 / white);
                worst = std::max(worst, std::abs(found[channel] - wanted));
            }
        }
    }
    return worst;
}

bool isExact(const QImage &image, wimg_shape shape, uint32_t frame = 0) {
    return image.size() == QSize(int(shape.width), int(shape.height)) && errorOf(image, shape, frame) == 0;
}

QImage readScaled(const char *name, QSize size) {
    QImageReader reader(name);
    reader.setScaledSize(size);
    return reader.read();
}

void everyLayoutIsExact() {
    for (uint32_t channels = 1; channels <= 4; channels++) {
        for (uint32_t maxValue : MAX_VALUES) {
            const wimg_shape shape = shape_of(WIDTH, HEIGHT, channels, maxValue);
            write_still("a.wim", shape, nullptr);
            QImageReader reader("a.wim");
            CHECK(reader.size() == QSize(WIDTH, HEIGHT) && reader.imageCount() == 1 && !reader.supportsAnimation());
            const QImage::Format format = reader.imageFormat();
            const QImage image = reader.read();
            CHECK(isExact(image, shape) && image.format() == format && image.hasAlphaChannel() == (channels % 2 == 0));
            CHECK(!reader.canRead());
        }
    }
}

void theContentTellsTheFormat() {
    write_still("unnamed", usual_shape(), nullptr);
    CHECK(QImageReader::imageFormat("unnamed") == "wim");
    CHECK(QMimeDatabase().mimeTypeForFile("unnamed").name() == "image/x-wim");
    CHECK(QImageReader::supportedMimeTypes().contains("image/x-wim") && QMovie::supportedFormats().contains("wim"));
    QFile file("unnamed");
    CHECK(file.open(QFile::ReadOnly) && isExact(QImage::fromData(file.readAll()), usual_shape()));
    write_file("disk.wim", reinterpret_cast<const uint8_t *>("MSWIM\0\0\0"), 8);
    CHECK(!QImageReader("disk.wim").canRead());
}

// The library's own turn is the reference for Qt's.
void theOrientationIsAppliedOnRequest() {
    for (int orientation = 1; orientation <= 8; orientation++) {
        const wimg_metadata metadata = with_orientation(orientation);
        write_still("a.wim", usual_shape(), &metadata);
        CHECK(isExact(QImage("a.wim"), usual_shape()));

        QFile file("a.wim");
        CHECK(file.open(QFile::ReadOnly));
        const QByteArray bytes = file.readAll();
        wimg_options options = wimg_default_options();
        options.upright = 1;
        QImage upright(orientation > 4 ? QSize(HEIGHT, WIDTH) : QSize(WIDTH, HEIGHT), QImage::Format_RGBX8888);
        CHECK(wimg_decode_rgba8(reinterpret_cast<const uint8_t *>(bytes.data()), size_t(bytes.size()), upright.bits(),
                                size_t(upright.sizeInBytes()), 0, &options) == WIMG_OK);
        QImageReader reader("a.wim");
        reader.setAutoTransform(true);
        CHECK(reader.read() == upright);
    }
}

void coloursAndMetadataArrive() {
    auto load = [](const wimg_metadata &metadata) {
        write_still("a.wim", usual_shape(), &metadata);
        return QImage("a.wim");
    };
    wimg_metadata metadata = no_metadata();
    CHECK(!load(metadata).colorSpace().isValid());

    // Each description outranks those before it.
    const uint32_t gamma = 100000, adobe[] = {31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000};
    const uint32_t usualGamma = 45455;
    metadata.gamma = &usualGamma;
    CHECK(load(metadata).colorSpace() == QColorSpace::SRgb);
    metadata.gamma = &gamma;
    CHECK(load(metadata).colorSpace() == QColorSpace(QColorSpace::Primaries::SRgb, 1.0f));
    metadata.chromaticities = adobe;
    CHECK(load(metadata).colorSpace() == QColorSpace(QColorSpace::Primaries::AdobeRgb, 1.0f));
    const uint8_t intent = 0, displayP3[] = {12, 13, 0, 1};
    metadata.srgb_intent = &intent;
    CHECK(load(metadata).colorSpace() == QColorSpace::SRgb);
    const QByteArray profile = QColorSpace(QColorSpace::ProPhotoRgb).iccProfile();
    metadata.icc = {reinterpret_cast<const uint8_t *>(profile.data()), size_t(profile.size())};
    CHECK(load(metadata).colorSpace().iccProfile() == profile);
    metadata.cicp = displayP3;
    CHECK(load(metadata).colorSpace() == QColorSpace::DisplayP3);
    // BT.709 codes a grey of 18% as 0.409.
    const uint8_t bt2020[] = {9, 1, 0, 1};
    metadata.cicp = bt2020;
    const QColorTransform toLinear = load(metadata).colorSpace().transformationToColorSpace(QColorSpace::SRgbLinear);
    CHECK(std::abs(toLinear.map(QColor::fromRgbF(0.409f, 0.409f, 0.409f)).greenF() - 0.18f) < 0.005f);

    const wimg_resolution resolution = {254, 127, WIMG_UNIT_INCH};
    const wimg_text title = {"Title", nullptr, nullptr, "Façade"};
    metadata.resolution = &resolution;
    metadata.text = &title;
    metadata.text_count = 1;
    const QImage image = load(metadata);
    CHECK(image.dotsPerMeterX() == 10000 && image.dotsPerMeterY() == 5000 && image.text("Title") == "Façade");
}

void anAnimationPlays() {
    write_sequence("a.wim", WIMG_ANIMATION, 0, nullptr);
    QImageReader reader("a.wim");
    CHECK(reader.supportsAnimation() && reader.loopCount() == -1);
    for (int frame = 0; frame < FRAMES; frame++) {
        CHECK(reader.canRead() && isExact(reader.read(), usual_shape(), uint32_t(frame)));
        CHECK(reader.currentImageNumber() == frame && reader.nextImageDelay() == DURATIONS_MS[frame]);
    }
    CHECK(!reader.canRead() && reader.read().isNull() && reader.imageCount() == FRAMES && !reader.jumpToImage(FRAMES));
    CHECK(reader.jumpToImage(1) && isExact(reader.read(), usual_shape(), 1));

    write_sequence("a.wim", WIMG_ANIMATION, 2, nullptr);
    QMovie movie("a.wim");
    uint32_t shown = 0;
    QObject::connect(&movie, &QMovie::frameChanged, [&] {
        CHECK(shown < 2 * FRAMES && isExact(movie.currentImage(), usual_shape(), shown++ % FRAMES));
    });
    QObject::connect(&movie, &QMovie::finished, qApp, &QCoreApplication::quit, Qt::QueuedConnection);
    movie.setSpeed(1000);
    movie.start();
    CHECK(movie.state() == QMovie::Running && qApp->exec() == 0 && shown == 2 * FRAMES);
}

void pagesKeepTheirOwnShapes() {
    write_sequence("a.wim", WIMG_PAGES, 0, nullptr);
    QImageReader reader("a.wim");
    CHECK(reader.imageCount() == FRAMES && !reader.supportsAnimation());
    for (uint32_t page = 0; page < FRAMES; page++) {
        CHECK(reader.size().width() == int(page_shape(page).width) && reader.currentImageNumber() == int(page));
        CHECK(isExact(reader.read(), page_shape(page), page) && reader.jumpToNextImage() == (page + 1 < FRAMES));
    }
    reader.setScaledSize({8, 6});
    CHECK(errorOf(reader.read(), page_shape(FRAMES - 1), FRAMES - 1) < 16 * 257);
}

// Only the preview of cut.wim is whole, so that file loads exactly when the preview is used.
void aSmallSizeTakesThePreview() {
    const wimg_shape shape = shape_of(LARGE_WIDTH, LARGE_HEIGHT, 3, 255);
    const QByteArray profile = QColorSpace(QColorSpace::DisplayP3).iccProfile();
    wimg_metadata metadata = with_orientation(6);
    metadata.icc = {reinterpret_cast<const uint8_t *>(profile.data()), size_t(profile.size())};
    write_still("a.wim", shape, &metadata);
    const QImage small = readScaled("cut.wim", {120, 80});
    CHECK(small.size() == QSize(120, 80) && errorOf(small, shape) < 8 * 257);
    CHECK(small.colorSpace() == QColorSpace::DisplayP3);
    for (QSize size : {QSize(450, 300), QSize(30, 300)}) {
        CHECK(readScaled("cut.wim", size).isNull() && readScaled("a.wim", size).size() == size);
    }
    QImageReader reader("cut.wim");
    reader.setScaledSize({120, 80});
    reader.setAutoTransform(true);
    CHECK(reader.read().size() == QSize(80, 120));
}

void damageIsAnError() {
    auto fails = [](const char *name) {
        QImageReader reader(name);
        lastWarning.clear();
        return reader.read().isNull() && reader.error() == QImageReader::InvalidDataError && lastWarning.contains(name);
    };
    write_still("a.wim", usual_shape(), nullptr);
    CHECK(fails("flipped.wim") && fails("cut.wim") && lastWarning.contains("cut short"));
    for (qint64 size = QFile("cut.wim").size(); size >= 4; size--) CHECK(QFile::resize("cut.wim", size) && fails("cut.wim"));
    write_sequence("a.wim", WIMG_ANIMATION, 0, nullptr);
    CHECK(fails("flipped.wim") && fails("cut.wim"));
}

void theLimitOnAllocationsHolds() {
    write_still("a.wim", shape_of(LARGE_WIDTH, LARGE_HEIGHT, 4, 65535), nullptr);
    CHECK(!QImage("a.wim").isNull());
    QImageReader::setAllocationLimit(1);
    CHECK(QImage("a.wim").isNull());
}

}  // namespace

int main(int count, char **arguments) {
    qputenv("QT_QPA_PLATFORM", "offscreen");
    QGuiApplication application(count, arguments);
    qInstallMessageHandler([](QtMsgType, const QMessageLogContext &, const QString &text) { lastWarning = text; });
    everyLayoutIsExact();
    theContentTellsTheFormat();
    theOrientationIsAppliedOnRequest();
    coloursAndMetadataArrive();
    anAnimationPlays();
    pagesKeepTheirOwnShapes();
    aSmallSizeTakesThePreview();
    damageIsAnError();
    theLimitOnAllocationsHolds();
    puts("the Qt plug-in passes");
}
