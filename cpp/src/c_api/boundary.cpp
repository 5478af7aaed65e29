#include "c_api/boundary.hpp"

#include <new>
#include <string_view>

#include "taildep/ranks.hpp"

namespace taildep::c_api {

taildep_status report(taildep_status status, const char* message, taildep_error* error) noexcept {
  if (error != nullptr) {
    const auto length = std::string_view(message).copy(error->message, sizeof(error->message) - 1);
    error->message[length] = '\0';
  }
  return status;
}

taildep_status report_exception(taildep_error* error) noexcept {
  const auto plain = [error](taildep_status status) {
    return report(status, taildep_status_message(status), error);
  };
  try {
    throw;
  } catch (const DataError& cause) {
    return report(TAILDEP_BAD_DATA, cause.what(), error);
  } catch (const std::invalid_argument& cause) {
    return report(TAILDEP_INVALID_ARGUMENT, cause.what(), error);
  } catch (const CallbackError& cause) {
    return report(TAILDEP_CALLBACK_FAILED, cause.what(), error);
  } catch (const std::domain_error& cause) {  // A callback's value is not finite.
    return report(TAILDEP_CALLBACK_FAILED, cause.what(), error);
  } catch (const std::bad_alloc&) {
    return plain(TAILDEP_OUT_OF_MEMORY);
  } catch (const std::length_error&) {
    return plain(TAILDEP_OUT_OF_MEMORY);
  } catch (const std::exception& cause) {
    return report(TAILDEP_INTERNAL_ERROR, cause.what(), error);
  } catch (...) {
    return plain(TAILDEP_INTERNAL_ERROR);
  }
}

}  // namespace taildep::c_api

int taildep_version() { return TAILDEP_VERSION; }

const char* taildep_status_message(taildep_status status) {
  switch (status) {
    case TAILDEP_OK:
      return "success";
    case TAILDEP_INVALID_ARGUMENT:
      return "invalid argument";
    case TAILDEP_BAD_DATA:
      return "a column has a NaN or is constant";
    case TAILDEP_CALLBACK_FAILED:
      return "a callback failed";
    case TAILDEP_OUT_OF_MEMORY:
      return "out of memory";
    case TAILDEP_INTERNAL_ERROR:
      return "internal error";
    default:
      return "unknown status";
  }
}
