using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.WorkingSets;

/// <summary>The sizes of a working set, each padded to whole lanes. Its unknowns are the mean's v, the heads t, and the terms' V.</summary>
/// <param name="Rows">Cones and plain rows together.</param>
/// <param name="Terms">The length of a tail and of a row of V; 0 where the terms stay as the base plan has them.</param>
internal readonly record struct Extent(int Variables, int Cones, int Rows, int Terms)
{
    /// <summary>Where V begins among the unknowns.</summary>
    public int FirstTerm => Variables + Cones;

    /// <summary>With the rows of padding, which products write zeros to and nothing reads.</summary>
    public int Unknowns => FirstTerm + (Variables * Terms);

    [MethodImpl(Inline)]
    public Vec HeadsOf(Vec unknowns) => unknowns.Slice(Variables, Cones);

    /// <summary>V: a row for each variable, and a column for each term.</summary>
    [MethodImpl(Inline)]
    public Mat TermsOf(Vec unknowns) => LikeV(unknowns.From(FirstTerm));

    [MethodImpl(Inline)]
    public Mat LikeV(Vec memory) => memory.AsMatrix(Variables, Terms);

    /// <summary>A row for each cone, and a column for each term.</summary>
    [MethodImpl(Inline)]
    public Mat LikeTails(Vec memory) => memory.AsMatrix(Cones, Terms);

    [MethodImpl(Inline)]
    public Mat LikeG(Vec memory) => memory.AsMatrix(Rows, Variables);

    [MethodImpl(Inline)]
    public Mat LikeGTransposed(Vec memory) => memory.AsMatrix(Variables, Rows);

    /// <summary>The rows of G that have a cone.</summary>
    [MethodImpl(Inline)]
    public Mat LikeConeRows(Vec memory) => memory.AsMatrix(Cones, Variables);
}
