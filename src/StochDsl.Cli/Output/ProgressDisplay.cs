using Spectre.Console;

namespace StochDsl.Cli.Output;

internal static class ProgressDisplay
{
    /// <summary>Does the work under a bar that is gone afterwards.</summary>
    /// <param name="work">Gets what to call, from any thread, with each amount that it has done.</param>
    public static T Show<T>(TextWriter terminal, string label, double total, Func<Action<int>?, T> work) =>
        new Progress(Screen.Open(terminal, isTerminal: true))
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                ProgressTask task = context.AddTask(label, maxValue: total);
                (long done, long shown) = (0, 0);

                // The bar keeps a record of each change, so it hears only of those that show.
                return work(amount =>
                {
                    long now = Interlocked.Add(ref done, amount), share = (long)(1000 * now / total);
                    if (Interlocked.Exchange(ref shown, share) != share)
                    {
                        task.Value = now;
                    }
                });
            });
}
