using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Cli.Editing;

/// <summary>Tells when the editor has closed its end, which the protocol library does not, so that no server outlives its editor.</summary>
internal sealed class EditorInput(Stream input) : ForwardStream
{
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Ended => ended.Task;

    public override int Read(Span<byte> buffer) => throw new NotSupportedException();

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        int count = await input.ReadAsync(buffer, cancellationToken);
        if (count == 0 && !buffer.IsEmpty)
        {
            // The library is not told. If its input ends within a message, it looks for the rest at full speed for ever.
            ended.TrySetResult();
            await Task.Delay(Timeout.Infinite, cancellationToken);
        }

        return count;
    }
}
