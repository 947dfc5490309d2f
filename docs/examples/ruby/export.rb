# Usage: ruby -I STUBS export.rb THEORY SERVER...
#
# Prints the true variables of each row of a theory, with nothing but generated stubs. When a server
# fails, the next one continues from the last cursor.

require 'modelstream/v1/service_services_pb'

Api = Modelstream::V1
PIECE_BYTES = 1 << 20
MOST_FAILURES = 8
# A connection that breaks can also show as unknown, or as a cancellation by the other side.
PASSING = [GRPC::Unavailable, GRPC::Aborted, GRPC::Unknown, GRPC::Cancelled].freeze

def upload(stub, path)
  File.open(path, 'rb') do |file|
    version = [file.size, file.mtime]
    pieces = Enumerator.new do |requests|
      requests << Api::UploadSessionRequest.new(filename: File.basename(path), more_follows: true)
      while (data = file.read(PIECE_BYTES))
        requests << Api::UploadSessionRequest.new(data: data, more_follows: true)
      end
      abort "error: #{path} changed while it was being read" if version != [file.size, file.mtime]
      requests << Api::UploadSessionRequest.new
    end
    stub.upload_session(pieces)
  end
end

def with_session(address, path)
  stub = Api::EnumerationService::Stub.new(address, :this_channel_is_insecure,
                                           channel_args: { 'grpc.enable_http_proxy' => 0 })
  session = upload(stub, path)
  session.warnings.each { |warning| warn "warning: #{warning}" }
  yield stub, session.name
ensure
  begin
    stub.delete_session(Api::DeleteSessionRequest.new(name: session.name)) if session
  rescue GRPC::BadStatus
    # A session that cannot be reached expires by itself.
  end
end

# Yields the batches that the cursor leaves.
def each_batch(stub, session, cursor)
  request = Api::EnumerateAllRequest.new(session: session, options: { cursor: cursor })
  complete = false
  stub.enumerate_all(request) do |message|
    case message.event
    when :batch then yield message.batch
    when :summary then complete = message.summary.end == :END_REASON_COMPLETE
    end
  end
  abort 'error: the stream ended early, so rows are missing' unless complete
end

path, *servers = ARGV
abort 'usage: export.rb THEORY SERVER...' if servers.empty?
abort "error: #{path} is not a file" unless File.file?(path)

cursor = ''
failures = 0
begin
  # A cursor belongs to the theory and the query, so it works in a new session on any server.
  with_session(servers.first, path) do |stub, session|
    each_batch(stub, session, cursor) do |batch|
      batch.rows.each { |row| puts row.true_variables.to_a.join(' ') }
      $stdout.flush # Ruby would ignore a failure of the flush at exit.
      cursor = batch.cursor
      failures = 0
    end
  end
rescue *PASSING => e
  abort "error: #{e.details}" if (failures += 1) > MOST_FAILURES
  warn "#{servers.first} failed, resuming: #{e.details}"
  servers.rotate!
  sleep 0.05 * 2**(failures - 1)
  retry
rescue GRPC::BadStatus => e
  abort "error: #{e.details}"
end
