cmake_minimum_required(VERSION 3.16)
project(keyscan C CXX)

find_package(ament_cmake REQUIRED)
find_package(keyscan_msgs REQUIRED)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(root "${root}/../.." ABSOLUTE)
set(KEYSCAN_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

# Ubuntu's own cargo is too old, so rustup's is preferred.
find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
file(STRINGS "${root}/Cargo.toml" rust_needed REGEX "^rust-version")
string(REGEX MATCH "[0-9.]+" rust_needed "${rust_needed}")
execute_process(COMMAND "${CARGO}" --version OUTPUT_VARIABLE rust_found)
string(REGEX MATCH "[0-9]+\\.[0-9]+" rust_found "${rust_found}")
if(NOT rust_found OR rust_found VERSION_LESS rust_needed)
  message(FATAL_ERROR "keyscan needs Rust ${rust_needed} or later and found '${rust_found}'. Install it with rustup.")
endif()

# r2r binds only the packages in IDL_PACKAGE_FILTER, and caches the bindings by that value. A last entry that hashes
# our definitions has them made again when those change.
file(STRINGS interface_packages.txt packages)
file(GLOB definitions CONFIGURE_DEPENDS "${keyscan_msgs_DIR}/../*/*.idl")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS interface_packages.txt ${definitions})
set(fingerprint "")
foreach(definition IN LISTS definitions)
  file(SHA1 "${definition}" hash)
  string(SHA1 fingerprint "${fingerprint}${hash}")
endforeach()
string(REPLACE ";" "$<SEMICOLON>" filter "${packages};service_msgs;${fingerprint}")

add_custom_target(executables ALL
  COMMAND "${CMAKE_COMMAND}" -E env "IDL_PACKAGE_FILTER=${filter}"
    "${CARGO}" build --release --locked --bins --package keyscan-ros --package keyscan-cli
    --target-dir "${KEYSCAN_CARGO_TARGET_DIR}"
  WORKING_DIRECTORY "${root}"
  VERBATIM)

foreach(executable scan_ingest mapper planner controller explorer simulator keyscan)
  install(PROGRAMS "${KEYSCAN_CARGO_TARGET_DIR}/release/${executable}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS "${KEYSCAN_CARGO_TARGET_DIR}/release/keyscan" DESTINATION bin)
install(DIRECTORY "${root}/launch" "${root}/config" "${root}/urdf" "${root}/worlds"
  DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

ament_package()
