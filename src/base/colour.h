/* The escape sequences of the layer's log and the tool's summary. */
#pragma once

#define COLOUR_BOLD "\033[1m"
#define COLOUR_FAINT "\033[2m"
#define COLOUR_GREEN "\033[32m"
#define COLOUR_BOLD_RED "\033[1;31m"
#define COLOUR_BOLD_GREEN "\033[1;32m"
#define COLOUR_BOLD_YELLOW "\033[1;33m"
#define COLOUR_BOLD_CYAN "\033[1;36m"
#define COLOUR_RESET "\033[0m"
