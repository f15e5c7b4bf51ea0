using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>
/// Where the movement of the inputs and known signals comes from. A driver is regressed on its own past and on the signals that it
/// clearly follows. What they explain shows whoever moved it, and only the rest shows the plant.
/// </summary>
internal sealed class Movement
{
    /// <summary>The regression looks back so many rows at most, and has at least so many rows for each weight.</summary>
    private const int MostLag = 12, RowsPerWeight = 5;

    /// <summary>A long recording is thinned to so many multiplications and windows.</summary>
    private const double Effort = 4e9, MostWindows = 50_000;

    /// <summary>No scaled signal is taken as exact beyond this variance, which keeps the factors finite.</summary>
    private const double Rounding = 1e-11;

    /// <summary>
    /// What is forecast to within this share of its variance is a fixed pattern, such as a square wave, and follows nothing.
    /// </summary>
    private const double Pattern = 1e-4;

    /// <summary>
    /// A signal is a cause if it explains this share of what is left, and more than chance would: so many rows' worth for each weight,
    /// and so many besides.
    /// </summary>
    private const double LeastShare = 0.03, ChancePerWeight = 2, Chance = 20;

    /// <summary>An input with a smaller share of its own mostly follows its causes.</summary>
    private const double Mostly = 0.5;

    /// <summary>Causes that explain this share of a driver's moves from step to step show in which direction it answers them.</summary>
    private const double ClearShare = 0.25;

    private readonly int signals, lag, rows, past;
    private readonly SignalShape shape;
    private readonly double[] spreads;

    /// <summary>Of the constant and of the rows of a window, the oldest first.</summary>
    private readonly double[][] products;

    /// <summary>For each signal, its weights on the constant and on the earlier rows.</summary>
    private readonly double[][] weights;

    /// <summary>Of what those leave unexplained.</summary>
    private readonly double[][] covariance;
    private readonly Rule[] rules;

    /// <summary>For each driver, whether a thermostat has switched it.</summary>
    private readonly bool[] isRelayed;

    /// <param name="leads">The inputs that are read a row ahead, so that none acts in its own row.</param>
    public Movement(SignalTable table, IReadOnlySet<int> leads)
    {
        shape = table.Shape;
        signals = table.Signals;
        lag = Math.Clamp(table.WindowEnds(2).Length / (RowsPerWeight * signals), 1, MostLag);
        past = 1 + (lag * signals);
        int ahead = leads.Count > 0 ? 1 : 0;
        int[] all = table.WindowEnds(lag + 1 + ahead);
        int stride = (int)Math.Ceiling(Math.Max(all.Length, 1) / Math.Min(MostWindows, Effort / past / past));
        int[] ends = [.. all.Where((_, i) => i % stride == 0).Select(row => row - ahead)];
        rows = ends.Length;
        Scaling scaling = new(table);
        spreads = scaling.Spreads;
        double[] ColumnOf(int signal, int delay) =>
            Array.ConvertAll(ends, row => scaling.Scale(signal, table.Signal(signal)[row - delay + (leads.Contains(signal) ? 1 : 0)]));
        products = Gram.Of(
        [
            Array.ConvertAll(ends, _ => 1.0),
            .. from delay in Enumerable.Range(0, lag + 1).Reverse() from signal in Enumerable.Range(0, signals)
                select ColumnOf(signal, delay),
        ], ..);
        Array.ForEach(products, row => row[^1] += Rounding * Math.Max(rows, 1));
        CholeskyFactor ofPast = new(products[..past]);
        weights = Array.ConvertAll(products[past..], row => ofPast.Solve(row.AsSpan(0, past)));
        double Unexplained(int a, int b) => Gram.At(products, past + a, past + b) - Vectors.Dot(weights[a], products[past + b]);
        covariance = [.. weights.Select((_, a) => weights.Select((_, b) => Unexplained(a, b) / Math.Max(rows - past, 1)).ToArray())];
        rules = [.. Enumerable.Range(0, table.Inputs).Select(FindRule)];
        isRelayed = [.. Enumerable.Range(0, table.Inputs).Select(driver => Thermostat.Switches(table, driver))];
    }

    /// <summary>The deviation of a driver's own new movement in a step, in its unit. It is 0 where the rows are too few to tell.</summary>
    public double Fresh(int driver) => rows > past + signals ? spreads[driver] * Math.Sqrt(rules[driver].Variance) : 0;

    /// <summary>The other signals that a driver follows, the most telling first.</summary>
    public IReadOnlyList<int> Causes(int driver) => rules[driver].Causes;

    /// <summary>Of the error in forecasting a driver's mean over so many steps, the share that is its own doing.</summary>
    public double OwnShare(int driver, int steps)
    {
        // Going back in time gives the response of the one mean to all signals' errors at once.
        Rule rule = rules[driver];
        double[] responses = new double[(lag + steps) * signals];
        double own = 0, others = 0;
        for (int step = steps - 1; step >= 0 && rule.Causes.Length > 0; step--)
        {
            Span<double> window = responses.AsSpan(step * signals, (lag + 1) * signals);
            Span<double> now = window[^signals..];
            double onDriver = now[driver] + (1.0 / steps);
            own += onDriver * onDriver * rule.Variance;
            now[driver] = 0;
            Vectors.Add(onDriver, rule.Weights.AsSpan(1), window);
            for (int signal = 0; signal < signals; signal++)
            {
                others += now[signal] * Vectors.Dot(now, covariance[signal]);
                Vectors.Add(now[signal], weights[signal].AsSpan(1), window);
            }
        }

        return double.IsFinite(own + others) ? (own + Pattern) / (own + Math.Max(others, 0) + Pattern) : 1;
    }

    /// <summary>Whether most of a driver's movement over so many steps comes from its causes.</summary>
    public bool Follows(int driver, int steps) => OwnShare(driver, steps) < Mostly;

    /// <summary>Whether some input follows an output. Its later values then betray the later errors of a forecast.</summary>
    public bool IsAnyFedBack(int inputs, int horizon) => Enumerable.Range(0, inputs).Any(input => isRelayed[input]
        || (Follows(input, StepResponses.StepsToJudge(horizon)) && Causes(input).Any(cause => shape.OutputOf(cause) is not null)));

    /// <summary>
    /// The first clear move that a driver makes when one of its causes rises, both in their deviations. It is 0 where they explain
    /// little of its moves, as where an output merely tells how long ago a timer has switched.
    /// </summary>
    public double AnswerTo(int driver, int cause)
    {
        if (rules[driver].Squares > (1 - ClearShare) * Fit(driver, []).Squares)
        {
            return 0;
        }

        double[] byDelay = [.. ColumnsOf(cause).Reverse().Select(column => rules[driver].Weights[column])];
        double largest = byDelay.Max(Math.Abs);
        return Array.Find(byDelay, weight => Math.Abs(weight) >= largest / 3);
    }

    private IEnumerable<int> ColumnsOf(int signal) => Enumerable.Range(0, lag + 1).Select(row => 1 + (row * signals) + signal);

    /// <summary>Causes are taken in one by one. A fit on all signals would explain much of any input by chance.</summary>
    private Rule FindRule(int driver)
    {
        Rule rule = Fit(driver, []);
        while (rule.Causes.Length < signals - 1 && rule.Freedom > RowsPerWeight * (lag + 1))
        {
            Rule best = Enumerable.Range(0, signals).Except([driver, .. rule.Causes])
                .Select(signal => Fit(driver, [.. rule.Causes, signal]))
                .MinBy(tried => tried.Squares)!;
            double share = 1 - (best.Squares / rule.Squares);
            if (!(share > LeastShare && share * rule.Freedom > (ChancePerWeight * (lag + 1)) + Chance))
            {
                break;
            }

            rule = best;
        }

        return rule;
    }

    private Rule Fit(int driver, int[] causes)
    {
        int[] columns = [0, .. ColumnsOf(driver).SkipLast(1), .. causes.SelectMany(ColumnsOf)];
        double[] right = Array.ConvertAll(columns, column => Gram.At(products, past + driver, column));
        double[] fitted = new CholeskyFactor(Gram.Part(products, columns)).Solve(right);
        double[] all = new double[products.Length];
        for (int j = 0; j < columns.Length; j++)
        {
            all[columns[j]] = fitted[j];
        }

        double squares = products[past + driver][^1] - Vectors.Dot(fitted, right);
        return new Rule(causes, all, Math.Max(squares, Rounding * rows), rows - columns.Length);
    }

    /// <summary>How a driver was moved.</summary>
    /// <param name="Weights">On each column of the products.</param>
    private sealed record Rule(int[] Causes, double[] Weights, double Squares, int Freedom)
    {
        public double Variance => Squares / Math.Max(Freedom, 1);
    }
}
