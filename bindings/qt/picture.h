// A decoder's current picture as a QImage.

#pragma once

#include <wimg.h>

#include <QImage>

QSize sizeOf(const wimg_shape &shape);
QImage::Format formatOf(const wimg_shape &shape);

// The picture is as it is stored, before any turn. It stays null if it is past Qt's limit on allocations.
wimg_status readPicture(wimg_decoder *decoder, QImage *image);
