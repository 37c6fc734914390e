#pragma once

namespace regatta::loft {

// `loft FILE [--engine rewrite|replace|optim] [--instants N]`. Returns the exit status.
int main(int argc, char** argv);

}  // namespace regatta::loft
