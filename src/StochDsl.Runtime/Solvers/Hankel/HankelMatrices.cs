using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>Left · coefficients = the sum of factor · entry over <paramref name="Right"/>.</summary>
/// <param name="Own">The entry that the equation is for, or <see cref="WindowEntry.One"/> if it mixes several.</param>
internal sealed record HankelEquation(WindowEntry Own, double[] Left, (WindowEntry Entry, double Factor)[] Right);

/// <summary>
/// The Hankel matrices after the null-space reduction: g is the shortest vector that gives the known entries, plus a free part
/// that leaves them alone. The free part is stated in an orthogonal basis, but for an l1 penalty, which needs g itself.
/// </summary>
internal sealed class HankelMatrices
{
    /// <summary>A singular value below this share of the largest is rounding error.</summary>
    private const double Rounding = 1e-10;

    /// <summary>A cut through singular values that differ by less than this is a cut through noise.</summary>
    private const double CleanGap = 1e-2;

    private readonly HankelSettings settings;
    private readonly Window window;
    private readonly Place place;

    private HankelMatrices(Layout layout, LearnedModel model)
    {
        (settings, window, place) = (layout.Structure.Hankel!, new Window(layout), model.Place);
        WindowEntry[] entries = [.. window.Past, .. window.Inputs, .. window.Outputs], known = window.Known;
        int[] starts = Starts(model.HankelRows!.Table);
        AddedDisturbances? added = AddedDisturbances.Of(layout, model, starts.Length);
        Sizes = entries.Concat(known).ToDictionary(entry => entry, entry => window.SizeOf(model, entry, starts, added));
        Matrix<double> data = window.Read(model, entries, starts, added), knownData = window.Read(model, known, starts, added);
        Matrix<double> shortest = known.Length == 0 ? knownData.Transpose() : RightInverse(knownData), onKnown = data.Times(shortest);
        Matrix<double> free = data.Minus(onKnown.Times(knownData));
        double[] norms = [.. free.RowNorms(2).Zip(data.RowNorms(2), (rest, whole) => rest > Rounding * whole ? rest : double.PositiveInfinity)];
        ThinSvd svd = Truncate(free.Mapped((i, _, value) => value / norms[i]));
        Matrix<double> left = svd.U.Mapped((i, j, value) => double.IsFinite(norms[i]) ? norms[i] * value * svd.Values[j] : 0);

        List<HankelEquation> equations = [];
        if (settings.Regularize is { Norm: Norm.L1 })
        {
            left = left.Times(svd.V.Transpose());
            Weights = [.. starts.Select(_ => 1.0)];
            equations.AddRange(known.Select((entry, i) => new HankelEquation(WindowEntry.One, [.. knownData.Row(i)], [(entry, 1)])));
        }
        else
        {
            // Orthonormal in the signals' sizes, however far the recording drifts. The basis stays orthogonal, so ‖g‖² stays diagonal.
            ThinSvd natural = ThinSvd.Of(left.Mapped((i, _, value) => value / Sizes[entries[i]]));
            natural = natural.Cut(natural.Rank(1e-3 * Rounding));
            left = left.Times(natural.V.Mapped((_, j, value) => value / natural.Values[j]));
            Weights = [.. natural.Values.Select(value => 1 / (value * value))];
            if (settings.Regularize is not null && known.Length > 0)
            {
                KnownPart = [.. shortest.Qr(columns: 0).R.EnumerateRows().Select(row => new HankelEquation(WindowEntry.One, [], [.. known.Zip(row)]))];
            }
        }

        HankelEquation[] plain = [.. entries.Select((entry, i) => new HankelEquation(entry, [.. left.Row(i)], [(entry, 1), .. known.Select((other, j) => (other, -onKnown[i, j]))]))];
        equations.AddRange(settings.Slack is null ? Independent(plain[..window.Past.Length], svd, norms) : plain[..window.Past.Length]);
        Equations = [.. equations, .. plain[window.Past.Length..]];
    }

    public HankelEquation[] Equations { get; }

    public Window Window => window;

    /// <inheritdoc cref="Window.SizeOf"/>
    public Dictionary<WindowEntry, double> Sizes { get; }

    /// <summary>How much each coefficient counts in the norm of g.</summary>
    public double[] Weights { get; }

    /// <summary>The squares of these right sides sum to what the known entries add to ‖g‖².</summary>
    public HankelEquation[] KnownPart { get; } = [];

    public List<RecordingWarning> Warnings { get; } = [];

    /// <summary>The matrices of a model's recording, or null where the problem does not keep them.</summary>
    /// <exception cref="RecordingException">The rows do not excite the plant enough.</exception>
    public static HankelMatrices? Of(Layout layout, LearnedModel model) => layout.Structure.Hankel is null ? null : new HankelMatrices(layout, model);

    /// <summary>
    /// With a lag longer than the plant needs, the past rows depend on each other, and a noisy window would contradict them.
    /// Only their independent combinations are kept, which projects the window onto what the plant can do.
    /// </summary>
    private static IEnumerable<HankelEquation> Independent(HankelEquation[] past, ThinSvd svd, double[] norms)
    {
        ThinSvd rows = ThinSvd.Of(svd.U.SubMatrix(0, past.Length, 0, svd.Values.Length).Mapped((_, j, value) => value * svd.Values[j]));
        return rows.Rank(Rounding) == past.Length ? past : rows.U.EnumerateColumns(0, rows.Rank(Rounding)).Select(mix => new HankelEquation(
            WindowEntry.One,
            [.. past[0].Left.Select((_, j) => past.Select((equation, i) => mix[i] / norms[i] * equation.Left[j]).Sum())],
            [.. past.SelectMany((equation, i) => equation.Right.Select(part => (part.Entry, Factor: mix[i] / norms[i] * part.Factor)))
                .GroupBy(part => part.Entry, (entry, parts) => (entry, parts.Sum(part => part.Factor)))]));
    }

    private int[] Starts(SignalTable samples)
    {
        if (samples.Rows < settings.Rows)
        {
            throw new RecordingException(Fault.TooFewRows, place, $"`hankel {settings.Rows}` needs that many rows, and the selected data has {samples.Rows}. Record more, or lower the number.");
        }

        int[] starts = [.. samples.Take(settings.Rows).WindowEnds(window.Length).Select(end => end + 1 - window.Length)];
        int needed = window.Known.Length + window.Inputs.Length + 1;
        return starts.Length >= needed ? starts : throw TooPoor();
    }

    private RecordingException TooPoor() => new(
        Fault.PoorInput,
        place,
        $"The first {settings.Rows} rows do not excite the plant enough for Hankel matrices of depth {window.Length}, which take up to " +
        $"{window.Known.Length + window.Inputs.Length + window.Past.Length + window.Length - 1} rows without a gap, with inputs and disturbances that keep moving. " +
        "Raise `hankel`, predict in shorter pieces with `segment`, or remove `hankel`.");

    private Matrix<double> RightInverse(Matrix<double> known)
    {
        double[] norms = [.. known.RowNorms(2).Select(norm => norm > 0 ? norm : 1)];
        ThinSvd svd = ThinSvd.Of(known.Mapped((i, _, value) => value / norms[i]));
        return svd.Rank(Rounding) == known.RowCount ? svd.PseudoInverse().Mapped((_, j, value) => value / norms[j]) : throw TooPoor();
    }

    /// <summary>
    /// Noise gives the matrix full rank, and then any outputs would fit any inputs. Unless a rank or a penalty sees to that,
    /// it is cut to the rank that exact data would have.
    /// </summary>
    private ThinSvd Truncate(Matrix<double> free)
    {
        ThinSvd svd = ThinSvd.Of(free);
        int exact = ThinSvd.Of(free.SubMatrix(0, window.Past.Length, 0, free.ColumnCount)).Rank(Rounding) + window.Inputs.Length, found = svd.Rank(Rounding);
        if (found < Math.Min(exact, settings.Rank ?? exact))
        {
            throw TooPoor();
        }

        if (settings is { Rank: null, Regularize: null } && found > exact && svd.Values[exact] > CleanGap * svd.Values[exact - 1])
        {
            Warnings.Add(new RecordingWarning(
                Fault.NoisyHankel,
                place,
                $"Noise gives the Hankel matrix rank {found}, where exact data would give {exact}, so outputs are predicted by least squares. Declare a disturbance, or set `rank` or `regularize`."));
            ThinSvd causes = ThinSvd.Of(free.SubMatrix(0, window.Past.Length + window.Inputs.Length, 0, free.ColumnCount));
            Matrix<double> basis = causes.Cut(exact).V;
            svd = ThinSvd.Of(free.Times(basis).Times(basis.Transpose()));
        }

        if (settings.Regularize is null && Math.Min(found, settings.Rank ?? 0) > exact)
        {
            Warnings.Add(new RecordingWarning(
                Fault.NoisyHankel,
                place,
                $"`rank {settings.Rank}` is above the {exact} that past and inputs can fix, so a plan may count on outputs that no input brings about. Lower it, or set `regularize`."));
        }

        return svd.Cut(Math.Min(found, settings.Rank ?? (settings.Regularize is null ? exact : found)));
    }
}
