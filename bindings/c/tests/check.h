/* What the tests share. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <wimg.h>

#define CHECK(condition)                                                                       \
    do {                                                                                       \
        if (!(condition)) {                                                                    \
            fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, wimg_error_text());    \
            exit(EXIT_FAILURE);                                                                \
        }                                                                                      \
    } while (0)
#define FAILS(call, status, cause) CHECK((call) == (status) && strstr(wimg_error_text(), cause))
