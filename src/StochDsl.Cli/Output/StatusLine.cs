using System.Diagnostics;
using System.Globalization;
using System.Text;
using StochDsl.Runtime.Storage;

namespace StochDsl.Cli.Output;

/// <summary>
/// Standard error, with a sign of life during long work. A terminal gets one line that is redrawn, and is gone afterwards.
/// A file or a pipe gets a plain line now and then, and only from work that knows how far it has come.
/// </summary>
/// <param name="patience">How long a call goes on before anything shows. Infinite for never.</param>
internal sealed class StatusLine(TextWriter error, bool isTerminal, TimeSpan patience) : TextWriter(CultureInfo.InvariantCulture)
{
    /// <summary>In a file, a stage waits so many times the patience between two lines.</summary>
    private const double BetweenInFile = 5;

    /// <summary>The line is looked after so many times within the patience.</summary>
    private const double Ticks = 8;

    private readonly Lock writing = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private Stage? stage;
    private int drawn;

    public override Encoding Encoding => error.Encoding;

    public T Show<T>(string label, Func<T> work) => Show(label, _ => work());

    /// <param name="work">Gets what to call, from any thread, with the share that it has done.</param>
    public T Show<T>(string label, Func<Action<double>, T> work)
    {
        Stage? outer = stage;
        Stage own = new(label);
        stage = own;
        TimeSpan period = patience == Timeout.InfiniteTimeSpan ? patience : patience / Ticks;
        using Timer? timer = outer is null ? new(_ => Tick(), null, period, period) : null;
        try
        {
            return work(share =>
            {
                own.Due ??= clock.Elapsed + patience;
                own.Share = share;
            });
        }
        finally
        {
            lock (writing)
            {
                stage = outer;
                Erase();
            }
        }
    }

    /// <summary>The same for work in which models are fitted.</summary>
    public T ShowLearning<T>(string label, Func<T> work) => Show(label, done => Runtime.Identification.Models.Progress.Watch(done, work));

    public override void Write(char value) => Write(value.ToString());

    public override void Write(string? value)
    {
        lock (writing)
        {
            Erase();
            TryWrite(value);
        }
    }

    public override void WriteLine(string? value) => Write(value + NewLine);

    private void Tick()
    {
        lock (writing)
        {
            if (stage is not Stage now || clock.Elapsed < patience)
            {
                return;
            }

            string share = double.IsNaN(now.Share) ? "" : $" {Math.Floor(100 * now.Share)}%";
            string line = Words.Printable($"{now.Label}...{share} ({Math.Floor(clock.Elapsed.TotalSeconds)} s)");
            if (isTerminal)
            {
                TryWrite($"\r{line.PadRight(drawn)}");
                drawn = Math.Max(drawn, line.Length);
            }
            else if (share.Length > 0 && clock.Elapsed >= now.Due)
            {
                TryWrite(line + NewLine);
                now.Due = clock.Elapsed + (patience * BetweenInFile);
            }
        }
    }

    private void Erase()
    {
        if (drawn > 0)
        {
            TryWrite($"\r{new string(' ', drawn)}\r");
            drawn = 0;
        }
    }

    private void TryWrite(string? text)
    {
        try
        {
            error.Write(text);
        }
        catch (Exception failure) when (FileFault.Matches(failure))
        {
            // A full disk or a closed stream must not stop the work, which may be the control of a plant.
        }
    }

    private sealed class Stage(string label)
    {
        public string Label => label;

        public double Share { get; set; } = double.NaN;

        /// <summary>When a file gets its next line.</summary>
        public TimeSpan? Due { get; set; }
    }
}
