#include "handler.h"

#include <QFileDevice>
#include <QImage>
#include <QLoggingCategory>
#include <QVariant>
#include <algorithm>

#include "picture.h"
#include "plugin.h"

namespace {

Q_LOGGING_CATEGORY(logCategory, "wimg")

constexpr char SIGNATURE[] = "\x89WIM";
constexpr qint64 FIRST_READ = 16384;

QImageIOHandler::Transformations transformationOf(uint32_t orientation) {
    switch (orientation) {
    case 2: return QImageIOHandler::TransformationMirror;
    case 3: return QImageIOHandler::TransformationRotate180;
    case 4: return QImageIOHandler::TransformationFlip;
    case 5: return QImageIOHandler::TransformationFlipAndRotate90;
    case 6: return QImageIOHandler::TransformationRotate90;
    case 7: return QImageIOHandler::TransformationMirrorAndRotate90;
    case 8: return QImageIOHandler::TransformationRotate270;
    default: return QImageIOHandler::TransformationNone;
    }
}

}  // namespace

bool WimHandler::startsAsWim(QIODevice *device) {
    return device && device->isReadable() && device->peek(sizeof SIGNATURE - 1) == SIGNATURE;
}

bool WimHandler::canRead() const {
    if (m_hasFailed || (m_file.isEmpty() && !startsAsWim(device()))) return false;
    setFormat("wim");
    return !m_isCurrentRead || (isAnimation() && m_info.frame + 1 < m_count);
}

bool WimHandler::read(QImage *image) {
    if (!loadStart() || (m_isCurrentRead && isAnimation() && !jumpToNextImage())) return false;
    Decoder preview = openPreview();
    if (!preview && !loadWhole()) return false;
    QImage picture;
    if (!succeeds(readPicture(preview ? preview.get() : m_decoder.get(), &picture)) || picture.isNull()) return false;
    *image = m_scaledSize.isValid() ? picture.scaled(m_scaledSize, Qt::IgnoreAspectRatio, Qt::SmoothTransformation)
                                    : picture;
    m_isCurrentRead = true;
    return !image->isNull();
}

bool WimHandler::supportsOption(ImageOption option) const {
    return option == Size || option == ScaledSize || option == ImageFormat || option == ImageTransformation ||
           option == Animation;
}

QVariant WimHandler::option(ImageOption option) const {
    if (option == ScaledSize) return m_scaledSize;
    if (!supportsOption(option) || !loadStart()) return {};
    switch (option) {
    case Size: return sizeOf(m_info.shape);
    case ImageFormat: return formatOf(m_info.shape);
    case ImageTransformation: return transformationOf(m_info.orientation).toInt();
    default: return isAnimation();
    }
}

void WimHandler::setOption(ImageOption option, const QVariant &value) {
    if (option == ScaledSize) m_scaledSize = value.toSize();
}

int WimHandler::imageCount() const {
    if (!loadStart()) return 0;
    return m_info.kind == WIMG_STILL ? 1 : loadWhole() ? int(m_count) : 0;
}

// For an animation, it is the frame that was read last.
int WimHandler::currentImageNumber() const {
    return loadStart() ? int(m_info.frame) - (isAnimation() && !m_isCurrentRead) : -1;
}

bool WimHandler::jumpToImage(int number) {
    if (number < 0 || number >= imageCount()) return false;
    if (uint32_t(number) != m_info.frame) {
        if (!succeeds(wimg_decoder_seek(m_decoder.get(), uint32_t(number)))) return false;
        if (!succeeds(wimg_decoder_info(m_decoder.get(), &m_info))) return false;
    }
    m_isCurrentRead = false;
    return true;
}

bool WimHandler::jumpToNextImage() { return jumpToImage(int(m_info.frame) + 1); }

// Qt counts the repeats, and -1 is for ever.
int WimHandler::loopCount() const {
    return loadStart() && isAnimation() ? int(std::min<uint32_t>(m_info.plays, INT_MAX)) - 1 : 0;
}

int WimHandler::nextImageDelay() const {
    return loadStart() && isAnimation() && loadWhole() ? frame_milliseconds(&m_info) : 0;
}

bool WimHandler::loadStart() const {
    while (!m_hasFailed && m_info.shape.width == 0) {
        QByteArray more = device() ? device()->read(std::max<qint64>(m_file.size(), FIRST_READ)) : QByteArray();
        m_file += more;
        wimg_status status = wimg_read_info(bytes(), size_t(m_file.size()), nullptr, &m_info);
        if (status != WIMG_ERROR_CUT_SHORT || more.isEmpty()) return succeeds(status);
    }
    return !m_hasFailed;
}

bool WimHandler::loadWhole() const {
    if (!loadStart()) return false;
    if (m_decoder) return true;
    m_file += device()->readAll();
    wimg_decoder *decoder = nullptr;
    bool isOpen = succeeds(wimg_verify(bytes(), size_t(m_file.size()), nullptr, &m_count)) &&
                  succeeds(wimg_decoder_open(bytes(), size_t(m_file.size()), nullptr, &decoder));
    m_decoder.reset(decoder);
    return isOpen && succeeds(wimg_decoder_info(decoder, &m_info));
}

// QImageReader has no way to pass on a cause, so it goes to the log.
bool WimHandler::succeeds(wimg_status status) const {
    if (status == WIMG_OK) return true;
    auto *file = qobject_cast<QFileDevice *>(device());
    qCWarning(logCategory, "%s: %s", file ? qUtf8Printable(file->fileName()) : "a stream", wimg_error_text());
    m_hasFailed = true;
    return false;
}

bool WimHandler::isAnimation() const { return m_info.kind == WIMG_ANIMATION; }

const uint8_t *WimHandler::bytes() const { return reinterpret_cast<const uint8_t *>(m_file.constData()); }

Decoder WimHandler::openPreview() const {
    wimg_decoder *preview = nullptr;
    if (!m_scaledSize.isEmpty() && m_info.frame == 0) {
        auto width = uint32_t(m_scaledSize.width()), height = uint32_t(m_scaledSize.height());
        preview = open_preview_for(bytes(), size_t(m_file.size()), &m_info, width, height);
    }
    return {preview, wimg_decoder_close};
}
