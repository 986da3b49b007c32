/* Decides whether a trial is rejected, and if so applies the remedy for its cause. */
#pragma once

#include "schemes/adaptive/control/pass.h"

bool rejection_review(Pass *pass, bool *rejected, Error *error);
