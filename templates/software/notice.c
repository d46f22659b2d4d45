/* Written by scanpress. To change it, change the spec and generate again. */
