#include "data/workbook/xml_stream.hpp"

#include <expat.h>

#include <exception>
#include <memory>
#include <new>

#include "core/context.hpp"

namespace simrun::data {
namespace {

std::string_view local_name(const char* name) {
  const char* end = name;
  for (; *end != '\0'; ++end) {
    if (*end == ':') name = end + 1;
  }
  return {name, end};
}

struct XmlRun {
  XML_Parser parser;
  XmlVisitor& visitor;
  std::exception_ptr failure = {};
  std::size_t depth = 0;
  std::size_t silent_bytes = 0;  // since the last event

  void stop() const { XML_StopParser(parser, XML_FALSE); }
};

// An exception must not pass through Expat's C.
template <typename Work>
void on_event(void* opaque, const Work& work) {
  auto& run = *static_cast<XmlRun*>(opaque);
  if (run.failure) return;
  run.silent_bytes = 0;
  try {
    work(run);
  } catch (...) {
    run.failure = std::current_exception();
    run.stop();
  }
}

void set_handlers(XmlRun& state) {
  constexpr std::size_t kDeepest = 100;
  XML_SetUserData(state.parser, &state);
  XML_SetElementHandler(
      state.parser,
      [](void* opaque, const char* name, const char** attributes) {
        on_event(opaque, [&](XmlRun& run) {
          if (++run.depth > kDeepest) run.stop();
          run.visitor.open(local_name(name), XmlAttributes(attributes));
        });
      },
      [](void* opaque, const char* name) {
        on_event(opaque, [&](XmlRun& run) {
          --run.depth;
          run.visitor.close(local_name(name));
        });
      });
  XML_SetCharacterDataHandler(state.parser, [](void* opaque, const char* text, int size) {
    on_event(opaque, [&](XmlRun& run) { run.visitor.text({text, static_cast<std::size_t>(size)}); });
  });
  // No workbook has a document type, whose entities could expand without end.
  XML_SetStartDoctypeDeclHandler(state.parser, [](void* opaque, const char*, const char*, const char*, int) {
    static_cast<XmlRun*>(opaque)->stop();
  });
}

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == name) return pair[1];
  }
  return {};
}

void visit_xml(ZipArchive& archive, const std::string& part, XmlVisitor& visitor) {
  // Expat reads an unfinished tag again with each piece, so a huge one would take hours.
  constexpr std::size_t kPiece = 1U << 16U, kLongestTag = 1U << 22U;
  archive.open(part);
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr),
                                                                            XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlRun run{parser.get(), visitor};
  set_handlers(run);
  for (std::size_t got = 1; got > 0 && !visitor.has_enough();) {
    throw_if_interrupted();
    void* const buffer = XML_GetBuffer(parser.get(), kPiece);
    if (buffer == nullptr) throw std::bad_alloc();
    got = archive.read(static_cast<char*>(buffer), kPiece);
    run.silent_bytes += got;
    const bool sound =
        XML_ParseBuffer(parser.get(), static_cast<int>(got), got == 0 ? 1 : 0) == XML_STATUS_OK;
    if (run.failure) std::rethrow_exception(run.failure);
    if (!sound || run.silent_bytes > kLongestTag) archive.fail_damaged();
  }
}

}  // namespace simrun::data
