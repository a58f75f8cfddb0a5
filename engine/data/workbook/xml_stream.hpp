#pragma once

#include <string>
#include <string_view>

#include "data/workbook/zip_archive.hpp"

namespace simrun::data {

class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  // Empty if there is none.
  std::string_view operator[](std::string_view name) const;

 private:
  const char** pairs_;
};

// Names come without the prefix of their namespace, which writers choose freely.
class XmlVisitor {
 public:
  virtual ~XmlVisitor() = default;
  virtual void open(std::string_view name, const XmlAttributes& attributes) = 0;
  virtual void close(std::string_view /*name*/) {}
  virtual void text(std::string_view /*piece*/) {}
  // Whether the rest of the part may be left unread.
  virtual bool has_enough() const { return false; }
};

// Streams one part through Expat. What the visitor throws is rethrown.
void visit_xml(ZipArchive& archive, const std::string& part, XmlVisitor& visitor);

}  // namespace simrun::data
