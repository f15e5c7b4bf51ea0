using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Cli.Editing;

/// <summary>Tells when the editor has closed its end, which the protocol library does not, so that no server outlives its editor.</summary>
internal sealed class EditorInput(Stream input) : ForwardStream
{
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Ended => ended.Task;

    public override int Read(Span<byte> buffer)
    {
        int count = input.Read(buffer);
        if (count == 0 && !buffer.IsEmpty)
        {
            ended.TrySetResult();
        }

        return count;
    }
}
