/* An animation that decodes each frame when it is shown, so that its memory does not grow with its length. */

#ifndef WIMG_ANIMATION_H
#define WIMG_ANIMATION_H

#include <gdk-pixbuf/gdk-pixbuf.h>
#include <wimg.h>

/* The file has been verified, and has so many frames. The info and the pixbuf are those of the first. */
GdkPixbufAnimation *new_animation(GBytes *file, uint32_t frames, const wimg_info *info, GdkPixbuf *first);

#endif
