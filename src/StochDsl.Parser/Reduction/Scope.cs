using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

[Flags]
internal enum Allowed
{
    Constants = 0,
    Step = 1,
    Params = 2,
    Signals = 4,
    Sources = 8,
    Means = 16,
    Transfers = 32,

    /// <summary><c>abs</c>, <c>max</c> and <c>min</c> of signals.</summary>
    Kinks = 64,

    /// <summary>Any function of signals and sources.</summary>
    Curves = 128,

    /// <summary><c>peak</c> and <c>lqr</c>.</summary>
    Terminal = 256,

    /// <summary><c>total</c>.</summary>
    Totals = 512,
    Varying = Step | Params,
}

/// <summary>The steps at which something is used, both ends included.</summary>
internal sealed record Steps(int First, int Last);

/// <summary>A name that a loop binds, or <c>end</c> in an index.</summary>
internal sealed record Local(string Name, Matrix Value, Local? Outer);

/// <summary>Where an expression stands, which decides what it may hold.</summary>
/// <param name="Place">For messages: "the cost".</param>
internal sealed record Scope(string Place, Allowed Allowed = Allowed.Constants)
{
    public bool InPlant { get; init; }

    public bool InConstraint { get; init; }

    /// <summary>Distributions written here are drawn one time for the whole horizon.</summary>
    public bool Once { get; init; }

    /// <summary>Distributions written here are used at step 0 alone.</summary>
    public bool AtStart { get; init; }

    public Local? Locals { get; init; }

    /// <summary>Whether a known signal may stand here as a value of each step, although other signals may not.</summary>
    public bool TakesKnownAsParam => Allows(Allowed.Params) && Allows(Allowed.Step) && !Allows(Allowed.Signals) && !Once && !InPlant;

    public bool Allows(Allowed what) => (Allowed & what) != 0;

    public Scope Bind(string name, double value) => this with { Locals = new Local(name, Matrix.Of(Expansion.Of(value)), Locals) };

    public Scope Within(string place, Allowed atMost = Allowed.Constants) => this with { Place = place, Allowed = Allowed & atMost };

    public Matrix? Find(string name)
    {
        Local? local = Locals;
        while (local is not null && local.Name != name)
        {
            local = local.Outer;
        }

        return local?.Value;
    }
}
