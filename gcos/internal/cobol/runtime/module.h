/* Every COBOL program is compiled with this before its first line. */
#include "files.h"
#include "process.h"
