using StochDsl.Cli.Output;

namespace StochDsl.Cli.Tests.Files;

public sealed class StatusLineTests : IDisposable
{
    private readonly StringWriter text = new();
    private readonly TextWriter error;

    public StatusLineTests() => error = TextWriter.Synchronized(text);

    private string Written
    {
        get
        {
            lock (error)
            {
                return text.ToString();
            }
        }
    }

    public void Dispose()
    {
        error.Dispose();
        text.Dispose();
    }

    [Theory]
    [InlineData(true, @"\A(\rLearning\.\.\.( 40%)? \(\d+ s\) *)+\r +\r\z")]
    [InlineData(false, @"\A(Learning\.\.\. 40% \(\d+ s\)\r?\n)+\z")]
    public void LongWorkShowsHowFarItIs(bool isTerminal, string pattern)
    {
        using StatusLine status = new(error, isTerminal, patience: TimeSpan.FromMilliseconds(40));

        status.Show("Learning", done =>
        {
            done(0.4);
            return SpinWait.SpinUntil(() => Written.Contains("40%", StringComparison.Ordinal), TimeSpan.FromMinutes(1));
        });

        Assert.Matches(pattern, Written);
    }

    [Fact]
    public void ShortWorkShowsNothing()
    {
        using StatusLine status = new(error, isTerminal: true, patience: TimeSpan.FromHours(1));

        Assert.Equal((7, ""), (status.Show("Learning", () => 7), Written));
    }
}
