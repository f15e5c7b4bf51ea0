using StochDsl.Runtime.Condensing;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Learning;
using StochDsl.Runtime.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>The params. New values are tried on a scratch copy of the problem's numbers, and reach the solver at its next solve.</summary>
internal sealed class ParamStore(Instance instance)
{
    private readonly Layout layout = instance.Layout;
    private readonly double[] values = [.. instance.Layout.Structure.ParamValues], trial = [.. instance.Layout.Structure.ParamValues];
    private readonly StageValues scratch = new(instance.Layout);
    private readonly ValueChecks checks = new(instance.Layout);
    private bool pending;

    public ReadOnlySpan<double> Values => values;

    public LearnedModel? Model { get; private set; }

    public ReadOnlySpan<double> this[int index] => values.AsSpan(Extent(index));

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
        if (!StageValues.Same(trial, values) && Try() is string fault)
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

    public void Adopt(LearnedModel? model)
    {
        scratch.Fill(values, model?.Coefficients, model?.Constant);
        if (checks.Fault(values, scratch, null) is string fault)
        {
            throw new InvalidOperationException($"The problem cannot be solved as declared: {fault}.");
        }

        (Model, pending) = (model, true);
    }

    /// <summary>Hands pending values to the solver's copy, and says what that changes.</summary>
    public Change Publish()
    {
        if (!pending)
        {
            return Change.None;
        }

        Change change = !scratch.SameMatrices(instance.Values) ? Change.Matrices : !scratch.SameRandomness(instance.Values) ? Change.Randomness : Change.Offsets;
        instance.Values.CopyFrom(scratch);
        pending = false;
        return change;
    }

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
        scratch.Fill(trial, Model?.Coefficients, Model?.Constant);
        if (checks.Fault(trial, scratch, instance.Values) is string fault)
        {
            scratch.Fill(values, Model?.Coefficients, Model?.Constant);
            return fault;
        }

        trial.CopyTo(values, 0);
        pending = true;
        return null;
    }
}
