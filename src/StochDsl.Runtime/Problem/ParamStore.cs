using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Problem.Terminal;

namespace StochDsl.Runtime.Problem;

/// <summary>The params and the model. New values are tried on a scratch copy of the problem's numbers, and reach the instance when they are published.</summary>
internal sealed class ParamStore(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] values = [.. instance.Layout.Structure.ParamValues], trial = [.. instance.Layout.Structure.ParamValues];

    /// <summary>The values that the instance has, and those that the controller was started with.</summary>
    private readonly double[] published = [.. instance.Layout.Structure.ParamValues], initial = [.. instance.Layout.Structure.ParamValues];
    private StageValues scratch = new(instance.Layout);
    private readonly ValueChecks checks = new(instance.Layout);
    private readonly LqrSolver? lqr =
        instance.Layout is { Structure.Lqr: > 0, IsNonlinear: false } ? new LqrSolver(instance.Layout) : null;
    private PolynomialMoments? moments;
    private RecordedModel? model;
    private double[] coefficients = [];
    private bool pending;
    private bool isAfresh;

    /// <summary>Odd while the values are being replaced.</summary>
    private int edition;

    public ReadOnlySpan<double> Values => values;

    /// <summary>Whether the instance lacks the newest values or model.</summary>
    public bool HasPending => pending;

    public ReadOnlySpan<double> this[int index] => values.AsSpan(Extent(index));

    /// <summary>A copy of the values, which another thread may take while they are being set.</summary>
    public double[] CopyValues()
    {
        while (true)
        {
            int before = Volatile.Read(ref edition);
            double[] copy = [.. values];
            if (Interlocked.CompareExchange(ref edition, 0, 0) == before && before % 2 == 0)
            {
                return copy;
            }
        }
    }

    /// <summary>Takes the present values as declared.</summary>
    public void MarkInitial() => values.CopyTo(initial, 0);

    public void Save(SavedValues saved)
    {
        foreach ((int index, ParamInfo param) in layout.Structure.Params.Indexed())
        {
            saved.Add($"params.{param.Name}", values.AsSpan(Extent(index)));
            saved.Add($"paramsPassed.{param.Name}", published.AsSpan(Extent(index)));
            saved.Add($"paramsDeclared.{param.Name}", initial.AsSpan(Extent(index)));
        }
    }

    /// <summary>
    /// The saved values of the step that has passed and of the coming one. A param that the controller is now started with
    /// another value of has been changed on purpose, and takes that.
    /// </summary>
    public (double[] Passed, double[] Coming) Read(SavedValues saved)
    {
        double[] passed = new double[values.Length];
        double[] coming = new double[values.Length];
        foreach ((int index, ParamInfo param) in layout.Structure.Params.Indexed())
        {
            ReadOnlySpan<double> declared = initial.AsSpan(Extent(index));
            bool isRedeclared = !saved[$"paramsDeclared.{param.Name}"].SequenceEqual(declared);
            ReadOnlySpan<double> next = isRedeclared ? declared : saved[$"params.{param.Name}"];
            next.CopyTo(coming.AsSpan(Extent(index)));
            saved[$"paramsPassed.{param.Name}"].CopyTo(passed.AsSpan(Extent(index)));
        }

        return (passed, coming);
    }

    public int IndexOf(string name)
    {
        IReadOnlyList<ParamInfo> all = layout.Structure.Params;
        for (int index = 0; index < all.Count; index++)
        {
            if (all[index].Name == name)
            {
                return index;
            }
        }

        string known = all.Count == 0 ? "The problem has none" : $"The params are: {string.Join(", ", all.Select(param => param.Name))}";
        throw new ArgumentException($"There is no param '{name}'. {known}.");
    }

    public void Set(int index, ReadOnlySpan<double> value)
    {
        values.CopyTo(trial, 0);
        Spread(index, value);
        if (!Simd.Same(trial, values) && Try() is string fault)
        {
            throw new ArgumentException($"The new value of {layout.Structure.Params[index].Name} was refused: {fault}. The old value stays.");
        }
    }

    /// <summary>Sets several at once, so that two limits can move past each other.</summary>
    public void Set(IEnumerable<(string Name, double[] Value)> changes)
    {
        values.CopyTo(trial, 0);
        foreach ((string name, double[] value) in changes)
        {
            Spread(IndexOf(name), value);
        }

        if (Try() is string fault)
        {
            throw new ArgumentException($"The new values were refused: {fault}.");
        }
    }

    /// <summary>Sets all values but the unknowns, which only a model brings.</summary>
    /// <returns>Why they were refused, or null.</returns>
    public string? TrySetAll(ReadOnlySpan<double> all)
    {
        values.CopyTo(trial, 0);
        all[..layout.Structure.FirstUnknown].CopyTo(trial);
        return Simd.Same(trial, values) ? null : Try();
    }

    /// <summary>Sets the values that stand for known signals.</summary>
    /// <param name="sources">For each of them, where <paramref name="known"/> has it.</param>
    /// <returns>Whether the problem is valid with them. If not, the old ones stay.</returns>
    public bool TrySetKnown(ReadOnlySpan<double> known, ReadOnlySpan<int> sources)
    {
        values.CopyTo(trial, 0);
        for (int i = 0, first = trial.Length - sources.Length; i < sources.Length; i++)
        {
            trial[first + i] = known[sources[i]];
        }

        return Simd.Same(trial, values) || Try() is null;
    }

    /// <summary>Takes up a model, and allocates nothing.</summary>
    /// <returns>Why the problem's numbers would be invalid, in which case nothing has changed, or null.</returns>
    public string? TryAdopt(PreparedModel next)
    {
        values.CopyTo(trial, 0);
        next.Unknowns.CopyTo(trial, layout.Structure.FirstUnknown);
        next.Values.Fill(trial, next.Coefficients, ConstantsOf(next.Model));
        if ((checks.Fault(trial, next.Values, null) ?? lqr?.Solve(trial, next.Values, next.Moments)) is string fault)
        {
            return fault;
        }

        Commit();
        model = next.Model;
        coefficients = next.Coefficients;
        scratch = next.Values;
        moments = next.Moments;
        return null;
    }

    /// <summary>Goes through all that a change of params does, with the values that they have.</summary>
    public void Rehearse()
    {
        for (int index = 0; index < layout.Structure.Params.Count; index++)
        {
            Set(IndexOf(layout.Structure.Params[index].Name), this[index]);
        }

        Try();
    }

    /// <summary>
    /// Has the next <see cref="Publish"/> do without what was found for earlier values, so that a run does not depend on the one before it.
    /// </summary>
    public void StartAfresh()
    {
        if (lqr is { IsWarmStarted: true })
        {
            lqr.Forget();
            Fill(values);
            pending = true;
        }

        pending |= layout.IsNonlinear || instance.Scales.HaveDrifted(ratio: 1);
        isAfresh = pending;
    }

    /// <summary>Hands the newest values to the instance, and says what that changes.</summary>
    public Change Publish()
    {
        values.CopyTo(published, 0);
        Change change = instance.Load(scratch, model, isAfresh);
        pending = false;
        isAfresh = false;
        return change;
    }

    /// <summary>An instance of its own with the newest values, published or not.</summary>
    public Instance Snapshot()
    {
        Instance copy = new(layout);
        copy.Load(scratch, model);
        return copy;
    }

    private static ReadOnlySpan<double> ConstantsOf(RecordedModel? model) =>
        model is LearnedModel learned ? learned.Constants.AsSpan() : default;

    private Range Extent(int index)
    {
        ParamInfo param = layout.Structure.Params[index];
        return param.Offset..(param.Offset + (param.Size * (param.PerStep ? layout.Horizon + 1 : 1)));
    }

    /// <summary>One value spreads over all components, and one step's values over all steps.</summary>
    private void Spread(int index, ReadOnlySpan<double> value)
    {
        ParamInfo param = layout.Structure.Params[index];
        Span<double> target = trial.AsSpan(Extent(index));
        if (value.Length != 1 && value.Length != param.Size && value.Length != target.Length)
        {
            string perStep = param.PerStep ? $" for all steps, or {target.Length} for steps 0..{layout.Horizon}" : "";
            throw new ArgumentException($"{param.Name} takes {param.Size} value{(param.Size == 1 ? "" : "s")}{perStep}, not {value.Length}.");
        }

        for (int i = 0; i < target.Length; i++)
        {
            target[i] = double.IsNaN(value[i % value.Length]) ? throw new ArgumentException($"{param.Name} must be a number, not NaN. The old value stays.") : value[i % value.Length];
        }
    }

    private string? Try()
    {
        if (Fill(trial) is string fault)
        {
            Fill(values);
            return fault;
        }

        Commit();
        return null;
    }

    private void Commit()
    {
        Interlocked.Increment(ref edition);
        trial.CopyTo(values, 0);
        Interlocked.Increment(ref edition);
        pending = true;
    }

    private string? Fill(double[] paramValues)
    {
        scratch.Fill(paramValues, coefficients, ConstantsOf(model));
        return checks.Fault(paramValues, scratch, instance.Values) ?? lqr?.Solve(paramValues, scratch, moments!);
    }
}
