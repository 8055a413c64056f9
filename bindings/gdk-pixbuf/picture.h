/* A decoder's current picture as a GdkPixbuf. */

#ifndef WIMG_PICTURE_H
#define WIMG_PICTURE_H

#include <gdk-pixbuf/gdk-pixbuf.h>
#include <wimg.h>

/* Turns a failure of the library into an error. */
gboolean succeeds(wimg_status status, GError **error);

/* The pixels are as they are stored. The orientation and the profile become options, for the program to apply. */
GdkPixbuf *read_picture(wimg_decoder *decoder, uint32_t orientation, GError **error);

#endif
