// Reads one .wim file for a QImageReader.

#pragma once

#include <wimg.h>

#include <QImageIOHandler>
#include <QSize>
#include <memory>

using Decoder = std::unique_ptr<wimg_decoder, decltype(&wimg_decoder_close)>;

// Reading goes on to the next frame of an animation, as with Qt's GIF. It stays at a page until a jump, as with TIFF.
class WimHandler : public QImageIOHandler {
public:
    static bool startsAsWim(QIODevice *device);

    bool canRead() const override;
    bool read(QImage *image) override;

    bool supportsOption(ImageOption option) const override;
    QVariant option(ImageOption option) const override;
    void setOption(ImageOption option, const QVariant &value) override;

    int imageCount() const override;
    int currentImageNumber() const override;
    bool jumpToImage(int number) override;
    bool jumpToNextImage() override;
    int loopCount() const override;
    int nextImageDelay() const override;

private:
    // Qt asks its questions through const functions, and each reads only as much of the file as it needs.
    bool loadStart() const;
    bool loadWhole() const;
    bool succeeds(wimg_status status) const;
    bool isAnimation() const;
    const uint8_t *bytes() const;
    Decoder openPreview() const;

    mutable QByteArray m_file;
    mutable Decoder m_decoder{nullptr, wimg_decoder_close};
    // It describes the current picture. Its width is 0 until the start of the file is loaded.
    mutable wimg_info m_info{};
    mutable uint32_t m_count = 0;
    mutable bool m_hasFailed = false;
    bool m_isCurrentRead = false;
    QSize m_scaledSize;
};
