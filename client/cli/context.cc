#include "client/cli/context.h"

#include "client/cli/row_writer.h"

namespace modelstream::cli {

client::ProgressListener ShowActivity(Context& context, const char* activity) {
  context.progress.Show(activity);
  return [&line = context.progress, activity](const v1::Progress& progress) {
    line.Show(progress.phase() == activity ? activity : activity + (", " + progress.phase()));
  };
}

RowFormat FormatWithoutRows(Context& context) {
  if (context.options.format.has_value()) return *context.options.format;
  if (!context.has_domains.has_value()) {
    v1::GetSessionRequest request;
    request.set_name(context.session);
    // Only a closing line depends on it, so a failure is not worth reporting.
    const auto session = context.client.GetSession(request, context.cancellation);
    context.has_domains = session.ok() && session->has_domains();
  }
  return DefaultFormat(*context.has_domains);
}

}  // namespace modelstream::cli
