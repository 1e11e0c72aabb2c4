# Sets CARGO to the first cargo that is new enough: the one given by -DCARGO, rustup's, or one on the path.
# The one that Ubuntu packages is too old, and often comes first on the path.
get_filename_component(workspace "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
file(STRINGS "${workspace}/../../Cargo.toml" rust_needed REGEX "^rust-version")
string(REGEX MATCH "[0-9.]+" rust_needed "${rust_needed}")

string(REPLACE ":" ";" candidates "$ENV{PATH}")
list(PREPEND candidates "$ENV{HOME}/.cargo/bin")
if(NOT "$ENV{CARGO_HOME}" STREQUAL "")
  list(PREPEND candidates "$ENV{CARGO_HOME}/bin")
endif()
list(TRANSFORM candidates APPEND /cargo)
list(PREPEND candidates ${CARGO})

set(CARGO "")
set(too_old "")
foreach(candidate IN LISTS candidates)
  execute_process(COMMAND "${candidate}" --version OUTPUT_VARIABLE version ERROR_QUIET)
  string(REGEX MATCH "[0-9]+\\.[0-9]+" version "${version}")
  if(version VERSION_GREATER_EQUAL rust_needed)
    set(CARGO "${candidate}")
    break()
  elseif(version)
    string(APPEND too_old " ${candidate} is ${version}.")
  endif()
endforeach()
if(NOT CARGO)
  message(FATAL_ERROR "keyscan needs Rust ${rust_needed} or later.${too_old} Install or update it with rustup.")
endif()

# cargo takes the first rustc on the path, which must be its own.
get_filename_component(cargo_folder "${CARGO}" DIRECTORY)
message(STATUS "Using ${CARGO}")
