using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Has the JIT compiler translate the solver before the first step. Otherwise the first active bound, perhaps hours into a run,
/// would stall its step for many milliseconds.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    public static readonly string[] Folders = ["Shared", "Cones", "InteriorPoint", "WorkingSets", "Multipliers", "Structured", "Guarding"];

    // RuntimeFeature would not do: in a project that is set to publish with Native AOT, it denies the JIT compiler that runs it.
    private static readonly Lazy<bool> Done = new(() => JitInfo.GetCompiledMethodCount() > 0 && Prepare());

    public static void Run() => _ = Done.Value;

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "What has been trimmed away needs no compiling.")]
    [UnconditionalSuppressMessage("Trimming", "IL2065", Justification = "What has been trimmed away needs no compiling.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "What has been trimmed away needs no compiling.")]
    private static bool Prepare()
    {
        // The sparse solver is too slow for a stall to matter, and the rehearsed steps have run the condensing.
        string?[] solver = [.. Folders.Select(folder => $"{typeof(Planner).Namespace}.{folder}")];
        Type[] others = [typeof(Planner), typeof(Solution), typeof(DenseLdl), typeof(TiledProduct), typeof(MatVec), typeof(Simd), typeof(Vec), typeof(Mat)];
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes())
        {
            foreach (MethodInfo method in solver.Contains(type.Namespace) || others.Contains(type) ? type.GetMethods(Declared) : [])
            {
                // What records generate for printing and comparing is not on the path.
                bool generated = !method.IsSpecialName && method.IsDefined(typeof(CompilerGeneratedAttribute));
                if (!method.IsAbstract && !method.ContainsGenericParameters && !generated)
                {
                    RuntimeHelpers.PrepareMethod(method.MethodHandle);
                }
            }
        }

        return true;
    }
}
