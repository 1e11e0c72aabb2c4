// Validates a URDF or SDF file with sdformat, and prints it as SDF.

#include <iostream>

#include <sdf/Root.hh>

int main(int count, char **arguments) {
  if (count != 2) {
    std::cerr << "usage: sdf_check FILE\n";
    return 2;
  }
  sdf::Root root;
  const auto errors = root.Load(arguments[1]);
  for (const auto &error : errors) std::cerr << error.Message() << '\n';
  if (!errors.empty()) return 1;
  std::cout << root.Element()->ToString("");
}
